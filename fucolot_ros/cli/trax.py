"""`fucolot trax`: the tracker as a server of the TraX protocol, which VOT's toolkit starts and drives."""

from __future__ import annotations

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..extras import TRAX
from ..io.images.folder import read_image
from ..pipeline.pixels.encodings import ImageDecoder
from ..tracking import PRESETS, Box, Config, Result, Tracker
from .experiment_options import add_set_argument, with_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument("--preset", choices=tuple(PRESETS), default="default", help="the preset to run")
    add_set_argument(parser)
    parser.epilog = "It speaks on standard input and output. Name it as a command in VOT's trackers.ini."


def run(args: argparse.Namespace) -> int:
    """Answer the client until it quits. Return the exit status."""
    config = with_settings(Config.preset(args.preset), args)
    protocol = TRAX.require("fucolot trax", "server")
    from trax import TraxException

    try:
        # The client turns a polygon or a mask into the upright box around it.
        server = protocol.Server(["rectangle"], ["path"], tracker_name="fucolot")
        try:
            _serve(server, config)
        except (ValueError, OSError) as error:
            with suppress(TraxException):  # The client may have gone, and the first error says more.
                server.quit(reason=str(error))
            raise
    except TraxException as error:
        causes = "has gone, broke the protocol, or sent a path that is not ASCII"
        raise ValueError(f"the TraX client {causes} ({error})") from None
    return 0


def _serve(server: Any, config: Config) -> None:
    from trax.region import Rectangle

    tracker: Tracker | None = None
    while (request := server.wait()).type != "quit":
        path = Path(request.image["color"].path())
        if request.type == "initialize":
            decoder = ImageDecoder()  # It adapts to the contrast of one 16-bit sequence.
            frame = read_image(path, decoder)
            try:
                tracker = Tracker(frame, _first_box(request.objects), config)
            except ValueError as error:
                raise ValueError(f"{path}: {error}") from None
            result = Result(tracker.box, lost=False, confidence=1.0)
        elif tracker is None:
            raise ValueError("the TraX client sent a frame before any target")
        else:
            result = tracker.update(read_image(path, decoder))
        # The best guess goes out while lost too: VOT applies its own thresholds to the confidence.
        server.status([(Rectangle.create(*result.box), {"confidence": result.confidence})])


def _first_box(objects: list[tuple[Any, dict[str, str]]]) -> Box:
    if [region.type for region, _ in objects] != ["rectangle"]:
        given = ", ".join(str(region) for region, _ in objects) or "nothing"
        raise ValueError(f"the target must be one box, but the TraX client sent: {given}")
    box: Box = objects[0][0].bounds()
    return box
