"""The locator in `fucolot track`: its options, and its run on a recording's poses."""

from __future__ import annotations

import argparse
import logging
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from ..geometry.geodesy import MAX_LATITUDE
from ..geometry.location import Location
from ..geometry.odometry_poses import OdometryPoses
from ..geometry.refusal import NoPosition, Tally
from ..geometry.target_locator import POSE_PATIENCE, HeldBox, TargetLocator
from ..interface.locator_config import LocatorConfig
from ..interface.pose_messages import PoseReader
from ..io import subtitles
from ..io.elevation_file import ElevationFile
from ..io.pose_topics import OPTIONS, choose_pose_topics
from ..io.recording import Recording, Shot
from ..io.results import Position
from ..pipeline.pixels.errors import message_kind
from ..tracking.settings import overridden
from .inputs import Lens, add_pose_topic_arguments, named_pose_topics
from .number_option import number
from .outputs import Outcome

_Steps = Iterator[tuple[int, Callable[[], None]]]
"""Times of recording, each with a function that gives what was then recorded to the poses."""
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that ask for positions."""
    group = parser.add_argument_group("positions, from a bag's poses or a DJI video's .SRT")
    group.add_argument("--locate", action="store_true", help="locate the targets; any option below does too")
    group.add_argument(
        "--camera-pitch-down",
        type=number(float, -90, 180),
        metavar="DEGREES",
        help="for a bag's fixed camera",
    )
    group.add_argument("--terrain", type=Path, metavar="FILE", help="elevations, as GeoTIFF or SRTM's .hgt")
    group.add_argument(
        "--take-off", type=_place, metavar="LAT,LON", help="for --terrain, if an .SRT does not give it"
    )
    add_pose_topic_arguments(group)


def _place(text: str) -> tuple[float, float]:
    latitude, _, longitude = text.partition(",")
    return number(float, -MAX_LATITUDE, MAX_LATITUDE)(latitude), number(float, -180, 180)(longitude)


def is_asked_for(args: argparse.Namespace) -> bool:
    """Return whether any of those options is given."""
    given = args.locate, args.terrain, args.take_off, *named_pose_topics(args).values()
    return any(given) or args.camera_pitch_down is not None


class ReplayLocator:
    """Places each target as `locator_node` would. A ValueError says what the recording lacks.

    `values` are that node's parameters. With `for_map`, latitude and longitude are required.
    """

    def __init__(
        self,
        args: argparse.Namespace,
        values: dict[str, Any],
        recording: Recording,
        lens: Lens,
        for_map: bool,
    ) -> None:
        if args.camera_pitch_down is not None:
            values = values | {"mount.fixed": True, "mount.pitch_down": args.camera_pitch_down}
        if args.terrain:
            values = values | {"terrain": str(args.terrain)}
        if not recording.channels:
            values = {"max_pose_gap": subtitles.LONGEST_INTERVAL} | values
        self._config = config = overridden(LocatorConfig(), values)
        self._args, self._lens, self._for_map = args, lens, for_map
        grid = ElevationFile(config.terrain) if config.terrain else None
        self._poses = OdometryPoses(config, config.ground_height, grid)
        self.files = [Path(config.terrain).expanduser()] if grid else []
        """What is read beside the recording."""
        self._told: set[str] = set()
        self._tally = Tally(self._warn)
        self._locators: dict[int, TargetLocator] = {}
        self._on_earth, self._epoch = 0, 0
        self._open = self._of_bag(recording) if recording.channels else self._of_subtitles()
        self._steps: _Steps | None = None
        self._next: tuple[int, Callable[[], None]] | None = None
        self._shot: Shot
        self._size = 0, 0

    def locate(self, outcome: Outcome) -> Outcome:
        """Return a frame's outcome with its targets' positions."""
        self._shot = shot = outcome.shot
        if self._steps is None:
            self._lens.require(shot)
            self._steps = self._open(shot.time)
            self._next = next(self._steps, None)
        while self._step(until=shot.time):
            pass
        positions = {}
        for report in outcome.overview.targets if outcome.overview and not outcome.is_repeat else ():
            if not report.target_lost and (seen := report.sighting):
                self._size = seen.width, seen.height
                held = HeldBox(report.stamp + self._epoch, seen.box, self._size)
                if location := self._place(report.target_id, held):
                    positions[report.target_id] = self._position(location)
        return replace(outcome, positions=positions)

    def finish(self) -> str:
        """Return a summary. Raise a ValueError if a map would be empty."""
        if self._for_map and not self._on_earth:
            raise ValueError(f"nothing can be put on the map: {self._tally.cause or 'no target was tracked'}")
        return f"{self._tally.located} boxes located, {self._tally.refused} refused"

    def _place(self, target: int, held: HeldBox) -> Location | None:
        """The node waits for a pose that follows the image. Here we read ahead for as long."""
        if target not in self._locators:
            self._locators[target] = TargetLocator(
                self._config,
                lambda: self._lens.model(self._shot, *self._size),
                self._poses.camera_at,
                self._tally,
            )
        locator, patience = self._locators[target], max(POSE_PATIENCE, self._config.max_pose_gap)
        locator.hear(held, 0.0)
        locations = locator.poll(0.0)
        while locator.is_waiting:
            has_more = self._step(until=self._shot.time + round(patience * 1e9))
            locations = locator.poll(0.0 if has_more else math.inf)
        return locations[0] if locations else None

    def _step(self, until: int) -> bool:
        if not (self._steps and self._next and self._next[0] <= until):
            return False
        self._next[1]()
        self._next = next(self._steps, None)
        return True

    def _position(self, location: Location) -> Position:
        east, north, up = location.position.tolist()
        try:
            place = location.on_earth()
        except NoPosition as refusal:
            if self._for_map or self._poses.hears_fixes:
                self._tally.cause = f"no latitude and longitude: {refusal}"
                self._warn(self._tally.cause)
            return Position(east, north, up, location.position_error)
        self._on_earth += 1
        return Position(east, north, up, location.position_error, *place[:3], place.error)

    def _of_bag(self, bag: Recording) -> Callable[[int], _Steps]:
        def refuse(cause: str) -> NoReturn:
            raise ValueError(f"{self._args.input}: {cause}")

        if self._args.take_off:
            refuse("a bag's take-off point is its poses' origin: leave out --take-off")
        reader = PoseReader(self._config, self._poses, self._warn)
        chosen = choose_pose_topics(bag.channels, reader.inputs, named_pose_topics(self._args), refuse)
        needed = {"odometry": True, "gimbal_attitude": not self._config.mount.fixed}
        for name, is_needed in (needed | {"fix": self._for_map or self._config.terrain}).items():
            if is_needed and name not in chosen:
                types = " or ".join(reader.inputs[name])
                advice = ". For a fixed camera, give --camera-pitch-down" * (name == "gimbal_attitude")
                refuse(f"no {name} is found: name a {types} with {OPTIONS[name]}{advice}")
        if not self._args.quiet:
            print(", ".join(f"{name} from {topic}" for name, (topic, _) in chosen.items()), file=sys.stderr)
        inputs = {channel: name for name, channel in chosen.items()}
        return lambda start: (
            (time, partial(reader.read, inputs[channel], channel[1], message))
            for time, channel, message in bag.messages(inputs)
        )

    def _of_subtitles(self) -> Callable[[int], _Steps]:
        args = self._args
        if not isinstance(args.input, Path) or args.input.is_dir():
            raise ValueError(f"{args.input} has no poses: positions need a bag, or a DJI video with its .SRT")
        poses = subtitles.SubtitlePoses(args.input, args.take_off)
        if self._config.mount.fixed or args.fps or any(named_pose_topics(args).values()):
            raise ValueError(
                f"{poses.path} gives the times and the camera: leave out --fps, a mount and topics"
            )
        if self._config.terrain and not poses.knows_take_off:
            raise ValueError(
                f"{poses.path} does not say where its heights count from: give --take-off=LAT,LON"
            )
        self.files.append(poses.path)
        self._epoch = subtitles.EPOCH
        return partial(poses.steps, self._poses)

    def _warn(self, text: str) -> None:
        if (kind := message_kind(text)) not in self._told:
            self._told.add(kind)
            _log.warning("frame %d: %s", self._shot.index, text)
