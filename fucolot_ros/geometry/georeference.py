"""Where an odometry's frame lies on the Earth, from the aircraft's satellite fixes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .geodesy import EARTH_RADIUS, MAX_LATITUDE, LocalMap
from .pose_history import RESTART
from .refusal import NoPosition, PoseMissing

UNSTATED_ERROR = np.diag([3.0, 3.0, 5.0]) ** 2
"""The covariance of a receiver that states none."""
_GOOD_FOR = 5.0
"""Seconds for which a fix stays valid, while the odometry gives the motion since."""
_MAX_UNPAIRED = 100
_AT_THE_ORIGIN = 10.0
"""Within so many metres of the odometry's origin, the newest fix places that origin."""
_BASELINE, _MAX_MISMATCH = 50.0, 0.2
"""Metres of flight over which the fixes and the odometry are compared, and the share that they may differ."""


class EarthPlace(NamedTuple):
    """Degrees of WGS 84, and metres above its ellipsoid, or NaN if that is unknown."""

    latitude: float
    longitude: float
    altitude: float
    covariance: np.ndarray
    """Of east, north and up."""

    @property
    def error(self) -> float:
        """The root mean square of the horizontal error that is to be expected."""
        return math.sqrt(np.trace(self.covariance[:2, :2]))


class Georeference(NamedTuple):
    """The aircraft at one time, both on the Earth and in a local east-north-up frame."""

    time: float
    fix: EarthPlace
    position: np.ndarray

    def to_degrees(self, east: float, north: float) -> tuple[float, float]:
        """Return the latitude and longitude of a point of that frame."""
        fix_east, fix_north, _ = self.position.tolist()
        latitude, longitude, altitude, _ = self.fix
        # A kilometre away, it counts that degrees are longer aloft, and that the parallels are curved.
        scale = 1.0 if math.isnan(altitude) else EARTH_RADIUS / (EARTH_RADIUS + altitude)
        east, north = scale * (east - fix_east), scale * (north - fix_north)
        bend = math.tan(math.radians(latitude)) * east / EARTH_RADIUS
        return LocalMap(latitude, longitude).to_degrees(east + bend * north, north - bend * east / 2)

    def place_of(self, position: np.ndarray, covariance: np.ndarray) -> EarthPlace:
        """Return a point on the Earth. Its covariance, relative to the aircraft, gains the fix's own."""
        east, north, up = position.tolist()
        altitude = self.fix.altitude + up - self.position.item(2)
        return EarthPlace(*self.to_degrees(east, north), altitude, covariance + self.fix.covariance)


class FixHistory:
    """Pairs each fix with the odometry of its own time, so fixes may come slowly, and the odometry may drift.

    `position_at` returns the aircraft's east, north and up at a time, or raises NoPosition. `kept` is the
    most seconds by which an image may be late.
    """

    def __init__(self, position_at: Callable[[float], np.ndarray], kept: float) -> None:
        self._position_at, self._kept = position_at, kept + _GOOD_FOR
        self._unpaired: list[tuple[float, EarthPlace]] = []
        self._pairs: deque[Georeference] = deque()
        self._baseline_start: Georeference
        self._fault = "is missing"
        self._agrees, self._origin_seen_from = True, math.inf
        self.origin = math.nan, math.nan
        """The latitude and longitude of the odometry's origin, by the fix that was nearest to it."""
        self.is_heard = False

    def add(self, time: float, fix: EarthPlace, fault: str = "") -> None:
        """Take a fix. A `fault` says why it is void."""
        self.is_heard = True
        if not fault and not (
            abs(fix.latitude) < MAX_LATITUDE and abs(fix.longitude) <= 360 and any(fix[:2])
        ):
            fault = "holds no usable latitude and longitude"
        self._fault = fault or "is stale, or of another clock than the odometry"
        if not fault:
            self._unpaired = [*self._unpaired[-_MAX_UNPAIRED:], (time, fix)]

    def pair(self, until: float) -> None:
        """Look up the odometry for the fixes so far. `until` is the time of its newest sample."""
        for time, fix in self._unpaired:
            if time <= until:
                with suppress(NoPosition):
                    self._keep(Georeference(time, fix, self._position_at(time)))
        self._unpaired = [each for each in self._unpaired if each[0] > until]

    def clear(self) -> None:
        """Forget the frame."""
        self._pairs.clear()
        self._agrees, self._origin_seen_from = True, math.inf

    def at(self, time: float) -> Georeference:
        """Return the last pair before that time, or else the first after it. Raise NoPosition without one."""
        pair = next((each for each in reversed(self._pairs) if each.time <= time), None)
        pair = pair or next(iter(self._pairs), None)
        if pair is None or abs(time - pair.time) > _GOOD_FOR:
            raise PoseMissing(f"fix {self._fault}")
        if not self._agrees:
            raise NoPosition("fix and odometry move differently: the odometry's axes must be east and north")
        return pair

    def _keep(self, pair: Georeference) -> None:
        if self._pairs and pair.time <= self._pairs[-1].time:
            if self._pairs[-1].time - pair.time <= RESTART:
                return
            self.clear()
        if self._pairs:
            self._compare(pair)
        else:
            self._baseline_start = pair
        self._pairs.append(pair)
        while self._pairs[0].time < pair.time - self._kept:
            self._pairs.popleft()
        if (distance := math.hypot(*pair.position[:2])) <= max(self._origin_seen_from, _AT_THE_ORIGIN):
            self.origin, self._origin_seen_from = pair.to_degrees(0.0, 0.0), distance

    def _compare(self, pair: Georeference) -> None:
        """Visual odometry has any heading, and does not say so."""
        start = self._baseline_start
        by_fixes = LocalMap(*start.fix[:2]).to_metres(*pair.fix[:2])
        by_odometry = (pair.position - start.position)[:2]
        # The shorter of the two, so that a jump of one alone, from a hover, is not judged.
        if (flown := min(math.hypot(*by_fixes), math.hypot(*by_odometry))) >= _BASELINE:
            self._agrees = math.dist(by_fixes, by_odometry) <= _MAX_MISMATCH * flown
            self._baseline_start = pair
