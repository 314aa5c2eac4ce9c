"""What `track` and `play` share: the choice of a recording, and of the part of it to use."""

from __future__ import annotations

import argparse
import itertools
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..io.calibration_file import camera_info, read_calibration
from ..io.recording import Recording, Shot, decoded
from ..io.sources import open_recording
from ..io.streams.address import Address, parse_input
from ..io.streams.live import Silence

STAMP_FROM = 1e8
"""Seconds. A later --start-time is a date, not an offset."""
MAX_WARNINGS = 5

_log = logging.getLogger(__name__)


def number(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    """An argparse type for a finite number in a range."""

    def parse(text: str) -> Any:
        try:
            if math.isfinite(float(text)) and low <= (value := kind(text)) <= high:
                return value
        except (ValueError, ArithmeticError):
            pass
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number {span}")

    return parse


def _input(text: str) -> Path | Address:
    try:
        return parse_input(text)
    except ValueError as error:  # For this kind, argparse would repeat the text, password and all.
        raise argparse.ArgumentTypeError(error) from None


def add_input_arguments(parser: argparse.ArgumentParser, topic_help: str) -> None:
    parser.add_argument(
        "input",
        type=_input,
        metavar="INPUT",
        help="a bag, video or image folder, rtsp://..., udp://..., /dev/video*, or env:VARIABLE",
    )
    group = parser.add_argument_group("input")
    group.add_argument("--topic", help=topic_help)
    start = group.add_mutually_exclusive_group()
    start.add_argument(
        "--start-frame", type=number(int, 0), default=0, metavar="N", help="the first frame to use, from 0"
    )
    start.add_argument(
        "--start-time",
        "--start",
        type=number(Decimal, 0),
        metavar="SECONDS",
        help="start this long after the first image, or at this header stamp (Unix time)",
    )
    group.add_argument("--frames", type=number(int, 1, 1e12), metavar="N", help="stop after so many frames")
    group.add_argument(
        "--fps", type=number(float, 0.01, 1000), help="frame rate of a folder (default 30) or a video"
    )
    group.add_argument("--apply-exif", action="store_true", help="turn a folder's images as viewers do")
    lens = group.add_mutually_exclusive_group()
    lens.add_argument(
        "--calibration", type=Path, metavar="FILE", help="a ROS calibration YAML, to use as camera_info"
    )
    lens.add_argument(
        "--fov", type=number(float, 0.1, 179), metavar="DEGREES", help="or the horizontal field of view"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")


def open_input(args: argparse.Namespace) -> closing[Recording]:
    return closing(open_recording(args.input, args.topic, args.fps, args.apply_exif))


def chosen_shots(recording: Recording, args: argparse.Namespace, as_packets: bool = False) -> Iterator[Shot]:
    """Stream the part that the arguments ask for. It is never empty."""
    shots, first, shot = recording.shots() if as_packets else decoded(recording.shots()), None, None
    with progress(args, "seeking", args.start_frame or None) as bar:
        for shot in shots:
            first = first or shot
            if _has_started(shot, first, args):
                break
            bar.update()
        else:
            if first is None or shot is None:
                raise ValueError(f"{args.input}: no frame can be read")
            length = f"{shot.index + 1} frames and lasts {(shot.time - first.time) / 1e9:.3f} s"
            raise ValueError(f"{args.input}: the start is past the end: it has {length}")
    yield shot
    yield from itertools.islice(shots, args.frames and args.frames - 1)


def frames_left(recording: Recording, first: Shot, args: argparse.Namespace) -> int | None:
    counts = (args.frames, recording.frame_count and recording.frame_count - first.index)
    return min((count for count in counts if count and count > 0), default=None)


def progress(args: argparse.Namespace, description: str, total: int | None) -> tqdm:
    """A bar that appears on a terminal once the work has taken a moment."""
    disable = args.quiet or None
    return tqdm(desc=description, total=total, unit=" frames", delay=0.5, leave=False, disable=disable)


def describe_frame(recording: Recording, shot: Shot, args: argparse.Namespace) -> str:
    in_folder = recording.topic is None and isinstance(args.input, Path) and args.input.is_dir()
    return f"{recording.files[shot.index] if in_folder else args.input}: frame {shot.index}"


class Drops:
    """Warns of the first few frames that cannot be decoded."""

    def __init__(self, recording: Recording, args: argparse.Namespace) -> None:
        self._recording, self._args, self._count = recording, args, 0

    def warn(self, shot: Shot, error: Exception) -> None:
        if isinstance(error, Silence):  # The stream says why itself.
            return
        self._count += 1
        if self._count <= MAX_WARNINGS:
            more = "; further ones get no warning" if self._count == MAX_WARNINGS else ""
            _log.warning(
                "%s is dropped: %s%s", describe_frame(self._recording, shot, self._args), error, more
            )


class Lens:
    """Gives each image its camera_info: the user's, else the recorded one, else an uncalibrated one."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._calibration = args.calibration and read_calibration(args.calibration)
        self._field_of_view = args.fov

    def camera_info(self, shot: Shot, width: int, height: int) -> Any:
        recorded = shot.camera_info if self._field_of_view is None else None
        return self._calibration or recorded or camera_info(width, height, self._field_of_view)


def _has_started(shot: Shot, first: Shot, args: argparse.Namespace) -> bool:
    if args.start_time is None:
        return shot.index >= args.start_frame
    time = shot.stamp if args.start_time >= STAMP_FROM else shot.time - first.time
    return (
        time >= args.start_time * 10**9 - 1000
    )  # Ten frames at 33,333,333 ns are still a third of a second.
