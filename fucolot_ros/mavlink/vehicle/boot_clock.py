"""Relating a component's time since its boot to our own clock."""

from __future__ import annotations

import math
from collections import deque

from ...geometry.pose_history import RESTART
from ...geometry.refusal import NoPosition, PoseMissing

_WINDOW = 5.0
"""Seconds for which a bound is kept, so that a drift is followed."""
_MAX_BOUNDS = 2000
_ROUNDING = 0.02
"""Seconds by which the two bounds may cross before a clock is taken to have been set."""
_SLOWEST_ROUND_TRIP = 0.4


class BootClock:
    """Bounds the offset from the component's clock to ours. All times are in seconds.

    No message arrives before it was stamped, so each bounds the offset from above. No TIMESYNC is answered
    before it was asked, so each answer bounds it from below. The estimate is midway between the tightest
    two. Without answers it is the upper one, which is off by the link's shortest delay.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._newest = -math.inf
        self._upper, self._negated_lower = _RecentMinimum(), _RecentMinimum()

    def hear_stamp(self, stamp: float, arrived: float) -> bool:
        """Take the time in a message, and ours as it arrived. Return whether the component has restarted."""
        restarted = stamp < self._newest - RESTART
        self._newest = stamp if restarted else max(stamp, self._newest)
        if restarted or arrived - stamp < -self._negated_lower.value - _ROUNDING:
            self._forget()
        self._upper.add(stamp, arrived - stamp)
        self._negated_lower.expire(stamp)
        return restarted

    def hear_answer(self, stamp: float, asked: float) -> None:
        """Take the component's time in an answer to TIMESYNC, and ours when we asked."""
        if asked - stamp > self._upper.value + _ROUNDING:
            self._forget()
        self._negated_lower.add(stamp, stamp - asked)

    def time_at(self, our_time: float) -> float:
        """Return what the component's clock read at a time of ours, or raise NoPosition."""
        upper, lower = self._upper.value, -self._negated_lower.value
        if upper == math.inf:
            raise PoseMissing(f"{self._name} sends no attitude or position")
        if lower == -math.inf:
            return our_time - upper
        if upper - lower > _SLOWEST_ROUND_TRIP:
            raise NoPosition(
                f"the link to {self._name} is too slow: a round trip takes {upper - lower:.1f} s"
            )
        return our_time - (upper + lower) / 2

    def _forget(self) -> None:
        self._upper, self._negated_lower = _RecentMinimum(), _RecentMinimum()


class _RecentMinimum:
    """The least of the values within the window. Only those that can still become the least are kept."""

    def __init__(self) -> None:
        self._rising: deque[tuple[float, float]] = deque(maxlen=_MAX_BOUNDS)

    @property
    def value(self) -> float:
        """Infinity if there is none."""
        return self._rising[0][1] if self._rising else math.inf

    def add(self, time: float, value: float) -> None:
        """Take a value, and let the old ones go."""
        while self._rising and self._rising[-1][1] >= value:
            self._rising.pop()
        self._rising.append((time, value))
        self.expire(time)

    def expire(self, time: float) -> None:
        """Let go of what is out of the window."""
        while self._rising and time - self._rising[0][0] > _WINDOW:
            self._rising.popleft()
