"""The camera's poses in the subtitles that a DJI aircraft records beside its video."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ..geometry.geodesy import MAX_LATITUDE, LocalMap
from ..geometry.georeference import UNSTATED_ERROR, EarthPlace
from ..geometry.odometry_poses import GimbalFrame, OdometryFrame, OdometryPoses
from .text import MAX_LINE_LENGTH, read_lines

LONGEST_INTERVAL = 1.1
"""Seconds. Some aircraft write one subtitle a second."""
EPOCH = 10**9
"""Nanoseconds that are added to a video's times, because a stamp of zero means none."""
_PROMPT, _SLIGHT_TURN = 0.3, math.radians(2)
"""Between subtitles over so many seconds apart, a larger turn of the gimbal cannot be interpolated."""

_NUMBER = r"\s*([-+]?\d{1,9}(?:\.\d+)?)"
_TIMING = re.compile(r"\s*(\d{1,4}):(\d\d):(\d\d)[,.](\d{1,3})\s*-->")
_FIELD = re.compile(rf"\b(\w+)\s*:{_NUMBER}(?=[\s\]]|,\s)")
# These are a Phantom 4 RTK's. Other aircraft have the latitude first in GPS(), but they have no G.PRY.
_GIMBAL = re.compile(rf"G\.PRY\s*\({_NUMBER}[^\d,]*,{_NUMBER}[^\d,]*,{_NUMBER}[^\d,)]*\)")
_PLACE, _HOME = (re.compile(rf"\b{name}\s*\({_NUMBER},{_NUMBER},") for name in ("(?:GPS|RTK)", "HOME"))
_HEIGHT = re.compile(rf"\bH {_NUMBER}m\b")


class Subtitle(NamedTuple):
    """What one subtitle tells, with None for what it lacks."""

    time: int
    """Nanoseconds into the video."""
    place: tuple[float, float] | None
    """Latitude and longitude."""
    height: float | None
    """Metres above the take-off point. The absolute altitude is left out: it can be 100 m wrong."""
    gimbal: tuple[float, float, float] | None
    """Degrees of yaw from north, of pitch upwards, and of roll."""
    home: tuple[float, float] | None
    zoom: float

    @property
    def fault(self) -> str:
        """What it lacks for a pose, if anything."""
        if self.gimbal is None:
            return "has no gimbal angles (gb_yaw, gb_pitch and gb_roll, or G.PRY)"
        if self.place is None:
            return "has no satellite fix"
        return "has no height above the take-off point (rel_alt or H)" if self.height is None else ""


def read_subtitles(path: Path) -> Iterator[Subtitle]:
    """Stream the subtitles of an .SRT file."""
    time, text = None, ""
    for line in read_lines(path):
        if timing := _TIMING.match(line):
            if time is not None:
                yield _parse(time, text)
            hours, minutes, seconds = map(int, timing.groups()[:3])
            time, text = (3600 * hours + 60 * minutes + seconds) * 10**9 + int(timing[4].ljust(9, "0")), ""
        elif len(text := text + line) > MAX_LINE_LENGTH:
            raise ValueError(f"{path}: over {MAX_LINE_LENGTH} characters have no subtitle's times")
    if time is not None:
        yield _parse(time, text)


def _parse(time: int, text: str) -> Subtitle:
    fields = {name.lower(): float(value) for name, value in _FIELD.findall(text)}
    zoom = fields.get("focal_len", 1.0) * fields.get("dzoom_ratio", 1.0)
    if angles := _GIMBAL.search(text):
        pitch, roll, yaw = map(float, angles.groups())
        place, home = (
            _usable(float(found[2]), float(found[1])) if (found := each.search(text)) else None
            for each in (_PLACE, _HOME)
        )
        height = _HEIGHT.search(text)
        return Subtitle(time, place, float(height[1]) if height else None, (yaw, pitch, roll), home, zoom)
    place = _usable(fields.get("latitude", math.nan), fields.get("longitude", math.nan))
    has_angles = fields.keys() >= {"gb_yaw", "gb_pitch", "gb_roll"}
    gimbal = (fields["gb_yaw"], fields["gb_pitch"], fields["gb_roll"]) if has_angles else None
    return Subtitle(time, place, fields.get("rel_alt"), gimbal, None, zoom)


def _usable(latitude: float, longitude: float) -> tuple[float, float] | None:
    on_earth = abs(latitude) < MAX_LATITUDE and abs(longitude) <= 180
    return (latitude, longitude) if on_earth and (latitude or longitude) else None


class SubtitlePoses:
    """The .SRT file beside a video, as odometry. A ValueError says what it lacks.

    The odometry's origin is `take_off`, or else the file's home, or else its first fix.
    """

    def __init__(self, video: Path, take_off: tuple[float, float] | None) -> None:
        names = [video.with_suffix(suffix) for suffix in (".SRT", ".srt")]
        if (path := next(filter(Path.is_file, names), None)) is None:
            raise ValueError(
                f"{video} has no poses: positions need a bag, or DJI's {names[0].name} beside it"
            )
        self.path, fault = path, "has no subtitles with times"
        for first in read_subtitles(path):
            if not (fault := first.fault):
                break
        if fault or not first.place:
            raise ValueError(f"{path} {fault}, so the target cannot be located")
        self.knows_take_off = bool(take_off or first.home)
        self._map = LocalMap(*(take_off or first.home or first.place))

    def steps(self, poses: OdometryPoses, start: int) -> Iterator[tuple[int, Callable[[], None]]]:
        """Yield each subtitle's time, and a function that gives it to `poses`.

        The lens is known only at the zoom that it has at the time `start`.
        """
        last, zoom = None, None
        for each in read_subtitles(self.path):
            if not each.fault and (each.time <= start or zoom is None):
                zoom = each.zoom
            fault = each.fault or ("has zoomed, so the lens is unknown" if each.zoom != zoom else "")
            yield each.time, partial(self._hear, poses, each, last or each, fault)
            last = None if fault else each

    def _hear(self, poses: OdometryPoses, now: Subtitle, last: Subtitle, fault: str) -> None:
        time, frame = (now.time + EPOCH) / 1e9, OdometryFrame("map")
        if fault or not (now.place and last.place):
            poses.hear_odometry(time, frame, (), None, fault=f"from {self.path.name} {fault}")
            return
        place, before = (np.array([*self._map.to_metres(*each), 0.0]) for each in (now.place, last.place))
        attitude, earlier = (Rotation.from_euler("ZYX", each.gimbal, degrees=True) for each in (now, last))
        if now.time - last.time > _PROMPT * 1e9 and (earlier.inv() * attitude).magnitude() > _SLIGHT_TURN:
            fault = "turns too fast for so few subtitles"
        poses.hear_odometry(time, frame, (*place[:2], now.height or 0.0), None)
        poses.hear_gimbal(time, GimbalFrame("compass", z_down=True), attitude.as_quat(), fault)
        # The fix may be of any moment in a subtitle's interval.
        covariance = UNSTATED_ERROR + np.outer(place - before, place - before) / 3
        poses.hear_fix(time, EarthPlace(*now.place, math.nan, covariance))
