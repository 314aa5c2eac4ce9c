"""Noticing early that the gimbal runs on past a target which the picture still shows off centre."""

from __future__ import annotations

import math

_CENTRED = math.radians(1)
"""An offset, or a shrinking of one, that a noisy box may give."""
_MARGIN = math.radians(6)
"""With less, it trips on a target that merely sets off briskly."""
_REST = 5.0
"""Seconds between trips, so that a target which outruns the gimbal does not make it stutter."""


class OverrunGuard:
    """Trips when an axis has turned further than the target is off centre, and the offset has not shrunk.

    Either the target speeds up, or the picture is later than we take it to be. A halt tells which.
    """

    def __init__(self) -> None:
        self._start: tuple[float, float, float] | None = None
        """The time, the gimbal's angle and its rate, when the offset last began to grow."""
        self._peak = 0.0
        self._tripped_at = -math.inf

    def reset(self) -> None:
        """Forget the turn so far."""
        self._start = None

    def trips(self, offset: float, time: float, angle: float, rate: float) -> bool:
        """Take the target's angle off centre, with the gimbal's angle and rate when its image was taken."""
        side = math.copysign(1, offset)
        shrunk = abs(offset) < abs(self._peak) - _CENTRED or offset * self._peak < 0
        if self._start is None or shrunk or abs(offset) < _CENTRED:
            self._start, self._peak = (time, angle, rate), offset
            return False
        self._peak = side * max(abs(offset), abs(self._peak))

        start_time, start_angle, start_rate = self._start
        keeping_pace = max(side * start_rate, 0) * (time - start_time)
        turned = side * (angle - start_angle) - keeping_pace
        if turned < abs(offset) + _MARGIN or time - self._tripped_at < _REST:
            return False
        self._tripped_at = time
        return True
