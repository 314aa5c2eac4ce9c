"""What `track` and `play` share: the choice of a recording, and of the part of it to use."""

from __future__ import annotations

import argparse
import itertools
import logging
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..geometry.bearing import Calibration, Ray
from ..geometry.refusal import NoPosition
from ..io.calibration_file import camera_info, read_calibration
from ..io.pose_topics import OPTIONS
from ..io.recording import Recording, Shot, assembled, decoded
from ..io.sources import open_recording
from ..io.streams.address import Address, parse_input
from ..io.streams.live import LiveStream, Silence
from ..pipeline.frame import Frame
from ..pipeline.pixels.errors import ImageError, message_kind
from .number_option import number

STAMP_FROM = 1e8
"""Seconds. A later --start-time is a date, not an offset."""
MAX_WARNINGS = 5
"""After so many dropped frames, only a new cause gets a warning."""
GIVE_UP_AFTER = 20.0
"""Seconds for which a live stream may send data before its first picture."""
_TIME_TOLERANCE = 1000
"""Nanoseconds. Ten frames at 33,333,333 ns are still a third of a second."""

_log = logging.getLogger(__name__)


def _input(text: str) -> Path | Address:
    try:
        return parse_input(text)
    except ValueError as error:  # For this kind, argparse would repeat the text, password and all.
        raise argparse.ArgumentTypeError(error) from None


def add_input_arguments(parser: argparse.ArgumentParser, topic_help: str) -> None:
    """Add the input, and the options that choose a part of it and describe its lens."""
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
    group.add_argument(
        "--ignore-camera-clock",
        action="store_true",
        help="stamp a live camera's pictures as they arrive, which hides delay on the link",
    )
    lens = group.add_mutually_exclusive_group()
    lens.add_argument(
        "--calibration", type=Path, metavar="FILE", help="a calibration file, to use as camera_info"
    )
    lens.add_argument(
        "--fov", type=number(float, 0.1, 179), metavar="DEGREES", help="or the horizontal field of view"
    )
    parser.add_argument("-q", "--quiet", action="store_true", help="show only warnings and errors")


def add_pose_topic_arguments(group: argparse._ArgumentGroup) -> None:
    """Add an option for each of the locator's inputs."""
    for name, option in OPTIONS.items():
        group.add_argument(
            option, dest=name, metavar="TOPIC", help=f"the bag's {name}, if several topics fit"
        )


def named_pose_topics(args: argparse.Namespace) -> dict[str, str | None]:
    """Return the topic that those options give each input."""
    return {name: getattr(args, name) for name in OPTIONS}


def open_input(args: argparse.Namespace) -> closing[Recording]:
    """Open the input that the arguments name, for a `with` block."""
    return closing(
        open_recording(args.input, args.topic, args.fps, args.apply_exif, args.ignore_camera_clock)
    )


def chosen_shots(recording: Recording, args: argparse.Namespace, as_packets: bool = False) -> Iterator[Shot]:
    """Stream the part that the arguments ask for. It is never empty. `as_packets` leaves video encoded."""
    shots = assembled(recording.shots()) if as_packets else decoded(recording.shots())
    first = shot = None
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
    yield from itertools.islice(shots, args.frames - 1 if args.frames else None)


def frames_left(recording: Recording, first: Shot, args: argparse.Namespace) -> int | None:
    """Return how many frames will be used from `first` on, if that is known."""
    counts = (args.frames, (recording.frame_count or 0) - first.index)
    return min((count for count in counts if count and count > 0), default=None)


def progress(args: argparse.Namespace, description: str, total: int | None) -> tqdm:
    """Return a progress bar, which appears on a terminal once the work has taken a moment."""
    disable = args.quiet or None
    return tqdm(desc=description, total=total, unit=" frames", delay=0.5, leave=False, disable=disable)


def describe_frame(shot: Shot, args: argparse.Namespace) -> str:
    """Return the words with which a message names a frame."""
    return f"{shot.file or args.input}: frame {shot.index}"


class DropLog:
    """Tells the user of the frames that cannot be decoded, and fails the command if none can."""

    def __init__(self, recording: Recording, args: argparse.Namespace) -> None:
        self._args, self._is_live = args, isinstance(recording, LiveStream)
        self._count, self._has_picture = 0, False
        self._causes: dict[str, str] = {}
        """The latest cause of each `message_kind`."""
        self._failing_since: float | None = None

    def note_picture(self) -> None:
        """Take note that a frame could be used."""
        self._has_picture = True

    def note_drop(self, shot: Shot, error: ImageError) -> None:
        """Warn of a dropped frame. Raise a ValueError if a live stream is hopeless."""
        if isinstance(error, Silence):  # The stream says why itself.
            return
        kind = message_kind(str(error))
        self._count += 1
        if self._count <= MAX_WARNINGS or kind not in self._causes:
            more = "; further ones for this cause get no warning" if self._count >= MAX_WARNINGS else ""
            _log.warning("%s is dropped: %s%s", describe_frame(shot, self._args), error, more)
        self._causes.pop(kind, None)
        self._causes[kind] = str(error)
        self._failing_since = self._failing_since or time.monotonic()
        if self._is_live and time.monotonic() - self._failing_since > GIVE_UP_AFTER:
            self.require_picture()

    def require_picture(self) -> None:
        """Raise a ValueError with the cause, unless some frame could be used."""
        if self._has_picture:
            return
        if not self._causes:
            raise ValueError(f"{self._args.input}: no frame has arrived")
        frames = "its frames" if self._is_live else f"its {self._count} frames"
        cause = list(self._causes.values())[-1]
        raise ValueError(f"{self._args.input}: none of {frames} can be decoded: {cause}")


class Lens:
    """Gives each image its camera_info: the user's, else the recorded one, else an uncalibrated one.

    `rectified` says that the images have been undistorted already.
    """

    def __init__(self, args: argparse.Namespace, recording: Recording, rectified: bool = False) -> None:
        self._calibration = args.calibration and read_calibration(args.calibration)
        self._field_of_view, self._recording, self._rectified = args.fov, recording, rectified
        self._source = args.calibration or ("--fov" if args.fov else args.input)
        self._told: set[str] = set()

    def camera_info(self, shot: Shot, width: int, height: int) -> Any:
        """Return an object with the fields of `sensor_msgs/CameraInfo`, for an image of that size."""
        recorded = shot.camera_info if self._field_of_view is None else None
        return self._calibration or recorded or camera_info(width, height, self._field_of_view)

    def require(self, shot: Shot) -> None:
        """Raise a ValueError unless there is some calibration."""
        if not (self._calibration or self._field_of_view or shot.camera_info):
            fault = self._recording.calibration_fault or "it is unknown: give --calibration or --fov"
            raise ValueError(f"{self._source}: positions need the lens, but {fault}")

    def model(self, shot: Shot, width: int, height: int) -> Calibration:
        """Return the lens model for an image of that size, or raise NoPosition."""
        try:
            return Calibration(self.camera_info(shot, width, height), self._rectified)
        except ValueError as error:
            raise NoPosition(str(error)) from None

    def with_focal_length(self, shot: Shot, frame: Frame) -> Frame:
        """Return a frame with the focal length that was recorded with it, as the node gives it."""
        with suppress(ValueError):  # `ray` tells the user.
            if shot.camera_info:
                calibration = Calibration(self.camera_info(shot, frame.width, frame.height), self._rectified)
                return replace(frame, focal_length=calibration.focal_length(frame.width, frame.height))
        return frame

    def ray(
        self, shot: Shot, width: int, height: int, point: tuple[float, float] | None = None
    ) -> Ray | None:
        """Return the bearing of a point, or else of the centre. If a calibration gives none, say why once."""
        fault = self._recording.calibration_fault
        if self._calibration or self._field_of_view or shot.camera_info:
            try:
                calibration = Calibration(self.camera_info(shot, width, height), self._rectified)
                return calibration.ray(*(point or (width / 2, height / 2)), width, height)
            except ValueError as error:  # As in the node, this costs only the bearing.
                fault = str(error)
        if fault and message_kind(fault) not in self._told:
            self._told.add(message_kind(fault))
            _log.warning("%s: no bearing: %s", self._source, fault)
        return None


def _has_started(shot: Shot, first: Shot, args: argparse.Namespace) -> bool:
    if args.start_time is None:
        return shot.index >= args.start_frame
    reached = shot.stamp if args.start_time >= STAMP_FROM else shot.time - first.time
    return reached >= args.start_time * 10**9 - _TIME_TOLERANCE
