"""`fucolot track`: what the node would have said of a recording."""

from __future__ import annotations

import argparse
import itertools
import logging
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path

from ..files import target_file
from ..interface.parameters import parse_roi
from ..io.map_files import MAP_SUFFIXES
from ..io.recording import Recording, Shot, assembled
from ..io.results import Comparison
from ..io.streams.live import LiveStream
from ..pipeline import Pipeline
from ..pipeline.frame import Frame
from ..pipeline.freeze import FROZEN
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..tracking import Box, SavedTarget, fit_box, load_targets
from . import inputs, locating, outputs
from .node_settings import LOCATOR_PARAMETERS, add_settings_arguments, given_locator_values, given_settings
from .number_option import number
from .outputs import Outcome, Output
from .picker import check_display, pick_box

_RATE_SAMPLE = 16
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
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
        "--target",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a target file or a photograph to search for, in place of --roi or after those targets",
    )
    target.add_argument(
        "--label",
        action="append",
        default=[],
        help="a name for each target in turn, in the video, the bag and the map",
    )
    add_settings_arguments(target)
    locating.add_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="the CSV (- is standard output), or a map: .geojson, .kml or .gpx. Repeat it for both",
    )
    output.add_argument("--video", "--output-video", type=Path, metavar="FILE", help="an annotated video")
    output.add_argument(
        "--bag", "--output-bag", type=Path, metavar="PATH", help="a new bag of the node's output topics"
    )
    output.add_argument(
        "--save-target", type=Path, metavar="FILE", help="the targets, as they are at the end"
    )
    check = parser.add_argument_group("regression test")
    check.add_argument("--expect", type=Path, metavar="FILE", help="an earlier CSV; exit 1 if we differ")
    tolerance = number(float, 0)
    check.add_argument("--tolerance", type=tolerance, default=0.5, metavar="PIXELS", help="default 0.5")
    check.add_argument(
        "--confidence-tolerance", type=tolerance, default=0.05, metavar="C", help="default 0.05"
    )
    check.add_argument(
        "--position-tolerance", type=tolerance, default=0.5, metavar="METRES", help="default 0.5"
    )


def run(args: argparse.Namespace) -> int:
    """Track the targets through the input, and write the outputs. Return the exit status."""
    settings = given_settings(args, LOCATOR_PARAMETERS)
    saved = _saved_targets(args.target)
    rois = [parse_roi(each) for each in args.roi] or ([settings.roi] if settings.roi and not saved else [])
    pipeline = Pipeline(settings.pipeline, settings.tracker)
    tolerances = args.tolerance, args.confidence_tolerance, args.position_tolerance
    comparison = args.expect and Comparison(args.expect, *tolerances)
    maps = [path for path in args.output if path.suffix.lower() in MAP_SUFFIXES]
    states: Counter[str] = Counter()
    with ExitStack() as stack:
        recording = stack.enter_context(inputs.open_input(args))
        lens = inputs.Lens(args, recording, settings.values["image_rectified"])
        locator = None
        if maps or locating.is_asked_for(args) or (comparison and comparison.has_positions):
            locator = locating.ReplayLocator(args, given_locator_values(args), recording, lens, bool(maps))
        sinks = _open_outputs(stack, recording, lens, locator, maps, args)
        drops = inputs.DropLog(recording, args)
        # Ctrl-C is how a stream ends, so its outputs are kept.
        with suppress(KeyboardInterrupt) if isinstance(recording, LiveStream) else nullcontext():
            outcomes = _track(pipeline, recording, lens, rois, saved, drops, args)
            for outcome in map(locator.locate, outcomes) if locator else outcomes:
                for sink in sinks:
                    sink(outcome)
                for row in outcome.rows:
                    if comparison:
                        comparison.add(row)
                    states[row.state] += 1
        drops.require_picture()
        located = f"; {locator.finish()}" if locator else ""
        if args.save_target:
            target_file.write(args.save_target, list(pipeline.saved_targets().values()))
    if not args.quiet:
        print(_summary(states, max(len(rois) + len(saved), 1)) + located, file=sys.stderr)
    if comparison and (difference := comparison.finish()):
        print(f"fucolot: differs from {args.expect} at {difference}", file=sys.stderr)
        return 1
    if comparison and not args.quiet:
        print(f"the same as {args.expect}, within the tolerance", file=sys.stderr)
    return 0


def _saved_targets(paths: list[Path]) -> list[SavedTarget]:
    saved = [target for path in paths for target in load_targets(path)]
    if paths and not saved:
        raise ValueError(f"{paths[0]} holds no target")
    return saved


def _summary(states: Counter[str], targets: int) -> str:
    counts = ", ".join(f"{count} {state.lower()}" for state, count in states.most_common())
    several = f" of {targets} targets" if targets > 1 else ""
    return f"{states.total() // targets} frames{several}: {counts}"


def _open_outputs(
    stack: ExitStack,
    recording: Recording,
    lens: inputs.Lens,
    locator: locating.ReplayLocator | None,
    maps: list[Path],
    args: argparse.Namespace,
) -> list[Output]:
    read = [*recording.files, args.params, args.expect, args.calibration, *(locator.files if locator else ())]
    tables = [path for path in args.output if path not in maps][-1:]
    outputs.check_distinct([*tables, *maps, args.video, args.bag], [*read, *args.target])
    if args.save_target:
        outputs.check_distinct([args.save_target, *tables, *maps, args.video, args.bag], read)
        target_file.check_replaceable(args.save_target)
    contexts: list[AbstractContextManager[Output]] = []
    live = isinstance(recording, LiveStream)
    # The CSV is opened first so that it is replaced last, once all else has worked.
    if tables or not (maps or args.video or args.bag or args.expect):
        contexts.append(
            outputs.csv_output((tables or outputs.STANDARD_OUTPUT)[0], live, located=bool(locator))
        )
    contexts += map(outputs.map_output, maps)
    if args.bag:
        node = "/" + (args.node or "fucolot").strip("/")
        contexts.append(outputs.bag_output(args.bag, node, lens))
    elif args.calibration:
        contexts.append(nullcontext(partial(outputs.check_lens, lens)))
    if args.video:
        first_shots = () if live else itertools.islice(assembled(recording.shots()), _RATE_SAMPLE)
        fps = args.fps or outputs.frame_rate(first_shots)
        contexts.append(outputs.video_output(args.video, fps))
    return [stack.enter_context(context) for context in contexts]


def _track(
    pipeline: Pipeline,
    recording: Recording,
    lens: inputs.Lens,
    rois: list[Box],
    saved: list[SavedTarget],
    drops: inputs.DropLog,
    args: argparse.Namespace,
) -> Iterator[Outcome]:
    """Yield the outcome of each chosen frame. Without a target, the user draws a box on the first."""
    shots = inputs.chosen_shots(recording, args)
    if isinstance(recording, LiveStream):
        shots = _newest(shots, recording)
        if not (rois or saved):
            shots = _from_first_picture(shots, drops)
    if (first := next(shots, None)) is None:
        return
    rois = rois if rois or saved else [_ask_for_box(first, args)]
    labels = iter(args.label[-len(rois) - len(saved) :])
    for roi in rois:
        pipeline.set_target(roi, label=next(labels, ""), add=True)
    ids = pipeline.load_targets([each._replace(label=next(labels, each.label)) for each in saved])
    if not rois:
        pipeline.select_target(ids[0])  # Nothing steers on a replay.
    shots, targets = itertools.chain([first], shots), len(rois) + len(saved)
    with inputs.progress(args, "tracking", inputs.frames_left(recording, first, args)) as bar:
        for outcome in _replay(pipeline, shots, lens, rois, targets, drops, args):
            yield outcome
            bar.update()


def _ask_for_box(shot: Shot, args: argparse.Namespace) -> Box:
    check_display("pick the target in a browser with fucolot view, or give --roi x,y,w,h")
    try:
        box = pick_box(shot.decode(ImageDecoder()))
    except ImageError as error:
        raise ValueError(f"{inputs.describe_frame(shot, args)}: {error}: start later") from None
    if box is None:
        raise ValueError("no target was drawn")
    print("to repeat this run, add --roi {:g},{:g},{:g},{:g}".format(*box), file=sys.stderr)
    return box


def _replay(
    pipeline: Pipeline,
    shots: Iterable[Shot],
    lens: inputs.Lens,
    rois: list[Box],
    targets: int,
    drops: inputs.DropLog,
    args: argparse.Namespace,
) -> Iterator[Outcome]:
    was_frozen, unchecked_rois = False, rois
    for shot in shots:
        overview, repeats = None, pipeline.history.repeats
        try:
            frame = lens.with_focal_length(shot, Frame.of(shot.stamp, shot.frame_id, shot.image))
            overview = pipeline.process_all(frame)
        except ImageError as error:
            drops.note_drop(shot, error)
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f"{inputs.describe_frame(shot, args)}: {error}") from None
        else:
            drops.note_picture()
            if any(fit_box(roi, frame.width, frame.height) != roi for roi in unchecked_rois):
                _log.warning("the box is clipped to the %dx%d image", frame.width, frame.height)
            if pipeline.frozen and not was_frozen:
                _log.warning("%s: %s", inputs.describe_frame(shot, args), FROZEN)
            was_frozen, unchecked_rois = pipeline.frozen, []
        yield Outcome(shot, overview, targets, pipeline.history.repeats > repeats)


def _from_first_picture(shots: Iterator[Shot], drops: inputs.DropLog) -> Iterator[Shot]:
    """Wait for a picture on which a box can be drawn."""
    for shot in shots:
        if not isinstance(shot.image, ImageError):
            yield shot
            break
        drops.note_drop(shot, shot.image)
    yield from shots


def _newest(shots: Iterable[Shot], stream: LiveStream) -> Iterator[Shot]:
    """Pass over a picture while a newer one waits, but not the first, to which the box refers."""
    started = False
    for shot in shots:
        if not (started and stream.behind):
            yield shot
        started = started or not isinstance(shot.image, ImageError)
