"""The recent positions and attitudes of something that moves, to be looked up at an image's own time."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

import numpy as np

from .axes import turn_by, turn_of, vector_of
from .geolocation_config import GeolocationConfig
from .refusal import NoPosition, PoseMissing

RESTART = 0.5
"""Seconds. Time that goes back by more has begun anew, as after a reboot or in a bag that loops."""
_LATEST_ARRIVAL = 2.0
"""Seconds. Samples that keep coming this far behind the images are not late, but of another clock."""
_MAX_SAMPLES = 20_000
_LARGEST_VALUE = 1e8
"""More than any place on earth, and small enough that nothing overflows."""
_FASTEST_SPEED, _POSITION_NOISE = 150.0, 3.0
_FASTEST_TURN, _ATTITUDE_NOISE = math.radians(720), math.radians(10)
"""A step that is more than these explain is an estimator's reset, which cannot be interpolated."""


class SampleHistory:
    """Samples in the order of their times, however they arrive. `name` is what a refusal calls them."""

    def __init__(self, name: str, config: GeolocationConfig) -> None:
        self._name, self._config = name, config
        self._times: list[float] = []
        self._samples: list[np.ndarray | str] = []
        self._last_asked = -math.inf
        self._arrives_behind = False

    def add(self, time: float, sample: Sequence[float], fault: str = "") -> None:
        """Keep a sample. If it is NaN, or a `fault` says why it is void, the images beside it are refused."""
        if self._times and time < self._times[-1] - RESTART:
            self.clear()
        self._arrives_behind = self._last_asked - time > _LATEST_ARRIVAL
        start, end = bisect.bisect_left(self._times, time), bisect.bisect_right(self._times, time)
        self._times[start:end], self._samples[start:end] = [time], [fault or np.array(sample, dtype=float)]
        too_old = bisect.bisect_left(self._times, self._times[-1] - self._config.max_image_age)
        surplus = max(too_old, len(self._times) - _MAX_SAMPLES)
        del self._times[:surplus], self._samples[:surplus]

    def clear(self) -> None:
        """Forget every sample."""
        self._times.clear()
        self._samples.clear()

    def require(self, time: float) -> None:
        """Raise PoseMissing unless there are near samples on both sides. It is far quicker than `at`."""
        self._neighbours(time)

    def _neighbours(self, time: float) -> tuple[int, int]:
        self._last_asked = time
        if not self._times:
            raise PoseMissing(f"{self._name} is missing")
        lead = self._times[-1] - time
        if lead < 0 and self._arrives_behind:
            raise PoseMissing(f"{self._name} is of another clock: it runs {-lead:.1f} s behind the images")
        if lead < 0:
            raise PoseMissing(f"{self._name} is stale: the newest is {-lead:.1f} s older than the image")
        if lead > self._config.max_image_age:
            raise PoseMissing(
                f"{self._name} is of another clock, or the video is too late: it runs {lead:.1f} s ahead of "
                "the images"
            )
        if time < self._times[0]:
            raise PoseMissing(f"{self._name} began only after the image was taken")
        before, after = bisect.bisect_right(self._times, time) - 1, bisect.bisect_left(self._times, time)
        if (gap := self._times[after] - self._times[before]) > self._config.max_pose_gap:
            raise PoseMissing(f"{self._name} has a gap of {gap:.2f} s, which is more than max_pose_gap")
        return before, after

    def _around(self, time: float) -> tuple[np.ndarray, np.ndarray, float, float]:
        """Return the samples before and after, the seconds between them, and the share that has passed."""
        before, after = self._neighbours(time)
        gap = self._times[after] - self._times[before]
        first, second = self._samples[before], self._samples[after]
        if isinstance(first, str) or isinstance(second, str):
            raise NoPosition(f"{self._name} {first if isinstance(first, str) else second}")
        if not all(abs(value) < _LARGEST_VALUE for value in first.tolist() + second.tolist()):
            raise NoPosition(f"{self._name} holds NaN, infinity or an absurd number")
        return first, second, gap, (time - self._times[before]) / gap if gap else 0.0

    def _jump(self) -> NoPosition:
        return NoPosition(f"{self._name} jumped as the image was taken")


class PositionHistory(SampleHistory):
    """Positions in metres."""

    def at(self, time: float) -> np.ndarray:
        """Return the position between the two nearest samples, or raise NoPosition."""
        before, after, gap, share = self._around(time)
        if math.dist(before, after) > _FASTEST_SPEED * gap + _POSITION_NOISE:
            raise self._jump()
        return before + share * (after - before)


class AttitudeHistory(SampleHistory):
    """Quaternions as x, y, z and w, of any length and either sign."""

    def at(self, time: float) -> np.ndarray:
        """Return the attitude on the shortest arc between the two nearest samples, or raise NoPosition."""
        before, after, gap, share = self._around(time)
        if min(math.hypot(*before), math.hypot(*after)) < 1e-6:
            raise NoPosition(f"{self._name} holds a quaternion that is no rotation")
        start = turn_of(before)
        turn = vector_of(start.T @ turn_of(after))
        if math.hypot(*turn) > _FASTEST_TURN * gap + _ATTITUDE_NOISE:
            raise self._jump()
        return start @ turn_by(share * turn)


class ResetHistory(SampleHistory):
    """An estimator's count of its resets, as a sample of one number."""

    def at(self, time: float) -> float:
        """Return the count. Between the two sides of a reset it equals neither, just as the pose does."""
        before, after, _, share = self._around(time)
        return float(before[0] + share * (after[0] - before[0]))
