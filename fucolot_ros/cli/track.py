"""`fucolot track`: what the node would have said of a recording."""

from __future__ import annotations

import argparse
import itertools
import logging
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from ..interface.parameters import Settings, parse_roi
from ..io.parameter_file import parse_assignment, read_parameters
from ..io.recording import Recording, Shot
from ..io.results import DROPPED, Comparison
from ..io.streams.live import LiveStream
from ..pipeline import Pipeline
from ..pipeline.frame import Frame
from ..pipeline.freeze import FROZEN
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..tracking import PRESETS, Box, fit_box
from . import inputs, outputs
from .outputs import Outcome, Output
from .picker import check_display, pick_box

_RATE_SAMPLE = 16
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_input_arguments(parser, "the bag's image topic, if it has several")
    target = parser.add_argument_group("target and settings")
    target.add_argument(
        "--roi",
        action="append",
        default=[],
        metavar="X,Y,W,H",
        help="the box on the first frame used, once for each target; else draw it",
    )
    target.add_argument(
        "--label",
        action="append",
        default=[],
        help="a name for each target in turn, in the video and the bag",
    )
    target.add_argument(
        "--params", "--params-file", type=Path, metavar="FILE", help="the node's parameter file"
    )
    target.add_argument(
        "--node", metavar="NAME", help="the node's name in that file and in the bag (default /fucolot)"
    )
    target.add_argument("--preset", choices=tuple(PRESETS), help="replaces the file's preset")
    target.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter; may be repeated"
    )
    output = parser.add_argument_group("output")
    output.add_argument("-o", "--output", type=Path, metavar="FILE", help="the CSV; - is standard output")
    output.add_argument("--video", "--output-video", type=Path, metavar="FILE", help="an annotated video")
    output.add_argument(
        "--bag", "--output-bag", type=Path, metavar="PATH", help="a new bag of the node's output topics"
    )
    check = parser.add_argument_group("regression test")
    check.add_argument("--expect", type=Path, metavar="FILE", help="an earlier CSV; exit 1 if we differ")
    tolerance = inputs.number(float, 0)
    check.add_argument("--tolerance", type=tolerance, default=0.5, metavar="PIXELS", help="default 0.5")
    check.add_argument(
        "--confidence-tolerance", type=tolerance, default=0.05, metavar="C", help="default 0.05"
    )


def run(args: argparse.Namespace) -> int:
    settings = _settings(args)
    rois = [parse_roi(each) for each in args.roi] or ([settings.roi] if settings.roi else [])
    comparison = args.expect and Comparison(args.expect, args.tolerance, args.confidence_tolerance)
    states: Counter[str] = Counter()
    with ExitStack() as stack:
        recording = stack.enter_context(inputs.open_input(args))
        sinks = _open_outputs(stack, recording, settings, args)
        shots = inputs.chosen_shots(recording, args)
        if isinstance(recording, LiveStream):
            shots = _newest(shots, recording)
            if not rois:
                shots = itertools.dropwhile(lambda shot: isinstance(shot.image, ImageError), shots)
            stack.enter_context(suppress(KeyboardInterrupt))  # It is how a stream ends: keep the outputs.
        if (first := next(shots, None)) is None:
            raise ValueError(f"{args.input}: no frame can be decoded")
        pipeline = Pipeline(settings.pipeline, settings.tracker)
        rois = rois or [_ask_for_box(recording, first, args)]
        for roi, label in itertools.zip_longest(rois, args.label[-len(rois) :]):
            pipeline.set_target(roi, label=label or "", add=True)
        bar = stack.enter_context(
            inputs.progress(args, "tracking", inputs.frames_left(recording, first, args))
        )
        for outcome in _replay(pipeline, itertools.chain([first], shots), recording, args, rois):
            for sink in sinks:
                sink(outcome)
            for row in outcome.rows:
                if comparison:
                    comparison.add(row)
                states[row.state] += 1
            bar.update()
        if states[DROPPED] == states.total():
            raise ValueError(f"{args.input}: none of its {states.total() // len(rois)} frames can be decoded")
    if not args.quiet:
        counts = ", ".join(f"{count} {state.lower()}" for state, count in states.most_common())
        several = f" of {len(rois)} targets" if len(rois) > 1 else ""
        print(f"{states.total() // len(rois)} frames{several}: {counts}", file=sys.stderr)
    if comparison and (difference := comparison.finish()):
        print(f"fucolot: differs from {args.expect} at {difference}", file=sys.stderr)
        return 1
    if comparison and not args.quiet:
        print(f"the same as {args.expect}, within the tolerance", file=sys.stderr)
    return 0


def _settings(args: argparse.Namespace) -> Settings:
    """The file, then --preset, then --set."""
    values = read_parameters(args.params, args.node) if args.params else {}
    try:
        Settings(values)
    except ValueError as error:
        raise ValueError(f"{args.params}: {error}") from None
    if args.preset:
        values["preset"] = args.preset
    values.update(map(parse_assignment, args.set))
    return Settings(values)


def _open_outputs(
    stack: ExitStack, recording: Recording, settings: Settings, args: argparse.Namespace
) -> list[Output]:
    read = [*recording.files, args.params, args.expect, args.calibration]
    outputs.check_distinct([args.output, args.video, args.bag], read)
    lens, contexts = inputs.Lens(args), []
    live = isinstance(recording, LiveStream)
    # The CSV is opened first so that it is replaced last, once all else has worked.
    if args.output or not (args.video or args.bag or args.expect):
        contexts.append(outputs.csv_output(args.output or outputs.STANDARD_OUTPUT[0], live))
    if args.bag:
        node = "/" + (args.node or "fucolot").strip("/")
        contexts.append(outputs.bag_output(args.bag, node, lens, settings.values["image_rectified"]))
    if args.video:
        fps = args.fps or outputs.frame_rate(
            () if live else itertools.islice(recording.shots(), _RATE_SAMPLE)
        )
        contexts.append(outputs.video_output(args.video, fps))
    return [stack.enter_context(context) for context in contexts]


def _ask_for_box(recording: Recording, shot: Shot, args: argparse.Namespace) -> Box:
    check_display("give the target with --roi x,y,w,h")
    try:
        box = pick_box(shot.decode(ImageDecoder()))
    except ImageError as error:
        raise ValueError(f"{inputs.describe_frame(recording, shot, args)}: {error}: start later") from None
    if box is None:
        raise ValueError("no target was drawn")
    print("to repeat this run, add --roi {:g},{:g},{:g},{:g}".format(*box), file=sys.stderr)
    return box


def _replay(
    pipeline: Pipeline, shots: Iterable[Shot], recording: Recording, args: argparse.Namespace, rois: list[Box]
) -> Iterator[Outcome]:
    drops, was_frozen, unchecked = inputs.Drops(recording, args), False, rois
    for shot in shots:
        overview = None
        try:
            frame = Frame.of(shot.stamp, shot.frame_id, shot.image)
            overview = pipeline.process_all(frame)
        except ImageError as error:
            drops.warn(shot, error)
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"{inputs.describe_frame(recording, shot, args)}: {error}") from None
        else:
            if any(fit_box(roi, frame.width, frame.height) != roi for roi in unchecked):
                _log.warning("the box is clipped to the %dx%d image", frame.width, frame.height)
            if pipeline.frozen and not was_frozen:
                _log.warning("%s: %s", inputs.describe_frame(recording, shot, args), FROZEN)
            unchecked, was_frozen = [], pipeline.frozen
        yield Outcome(shot, overview, len(rois))


def _newest(shots: Iterable[Shot], stream: LiveStream) -> Iterator[Shot]:
    """Pass over a picture while a newer one waits, but not the first, to which the box refers."""
    started = False
    for shot in shots:
        if not (started and stream.behind):
            yield shot
        started = started or not isinstance(shot.image, ImageError)
