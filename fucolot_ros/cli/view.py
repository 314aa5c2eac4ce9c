"""`fucolot view`: the operator's page for a recording or a live camera, with no ROS."""

from __future__ import annotations

import argparse
import logging
import os
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

from ..interface.parameters import Settings
from ..io.recording import Recording, Shot
from ..io.streams.live import LiveStream, Silence
from ..pipeline.frame import Frame
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..tracking.settings import walk
from ..web.access import WebConfig
from ..web.camera_station import CameraStation
from ..web.recording_station import RecordingStation
from ..web.server import PageServer
from ..web.station import Station
from . import inputs
from .node_settings import add_settings_arguments, given_settings
from .number_option import number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    inputs.add_input_arguments(parser, "the bag's image topic, if it has several")
    add_settings_arguments(parser.add_argument_group("settings"))
    page = parser.add_argument_group("page")
    for name, setting, default in walk(WebConfig()):
        kind = number(int, 0, 65535) if name == "port" else str
        text = setting.description + (f" (default {default})" if default else "")
        page.add_argument(f"--{name.replace('_', '-')}", type=kind, default=default, help=text)
    page.add_argument("--no-browser", action="store_true", help="do not open the page on this desktop")


def run(args: argparse.Namespace) -> int:
    """Serve the page until Ctrl-C. Return the exit status."""
    settings = given_settings(args)
    with inputs.open_input(args) as recording:
        lens = inputs.Lens(args, recording, settings.values["image_rectified"])
        view = _view_camera if isinstance(recording, LiveStream) else _view_recording
        view(recording, lens, settings, args)
    return 0


def _view_recording(
    recording: Recording, lens: inputs.Lens, settings: Settings, args: argparse.Namespace
) -> None:
    first = _first_picture(recording, args)
    end = first.index + args.frames if args.frames else None
    reopen = partial(inputs.open_input, args)
    station = RecordingStation(reopen, settings, lens, first, recording.frame_count or 0, end)
    with closing(station), _served(station, args):
        threading.Event().wait()


def _first_picture(recording: Recording, args: argparse.Namespace) -> Shot:
    drops = inputs.DropLog(recording, args)
    for shot in inputs.chosen_shots(recording, args):
        try:
            shot.decode(ImageDecoder())
        except ImageError as error:
            drops.note_drop(shot, error)
        else:
            drops.note_picture()
            break
    drops.require_picture()
    return shot


def _view_camera(stream: Recording, lens: inputs.Lens, settings: Settings, args: argparse.Namespace) -> None:
    # A stream has no calibration of its own, so any shot serves the lens.
    station = CameraStation(settings, lambda seen: lens.ray(shot, seen.width, seen.height, seen.centre))
    with closing(station), _served(station, args):
        for shot in inputs.chosen_shots(stream, args):
            try:
                station.receive(Frame.of(shot.stamp, shot.frame_id, shot.image))
            except Silence:
                pass
            except ImageError as error:
                station.warn(f"image dropped: {error}")


class _WarningsOnThePage(logging.Handler):
    """Shows the operator what the terminal is told."""

    def __init__(self, station: Station) -> None:
        super().__init__(logging.WARNING)
        self._station = station

    def emit(self, record: logging.LogRecord) -> None:
        """Pass one on."""
        self._station.warn(record.getMessage())


@contextmanager
def _served(station: Station, args: argparse.Namespace) -> Iterator[None]:
    """Serve a station for the length of the block, which Ctrl-C ends without an error."""
    log, relay = logging.getLogger("fucolot_ros"), _WarningsOnThePage(station)
    config = WebConfig(args.host, args.port, args.public_names)
    with closing(PageServer(config, station)) as server, suppress(KeyboardInterrupt):
        log.addHandler(relay)
        try:
            print(f"{server.access.invitation(server.port)}\nCtrl-C ends it.", flush=True)
            has_desktop = sys.stdout.isatty() and any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
            # Other users can read a browser's command line, so that must hold no token.
            if has_desktop and not (args.no_browser or server.access.tokens):
                threading.Thread(
                    target=webbrowser.open, args=server.access.links(server.port), daemon=True
                ).start()
            yield
        finally:
            log.removeHandler(relay)
