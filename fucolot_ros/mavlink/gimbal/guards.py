"""Two guards against a control loop that runs away: one for an overrun, and one for a swing."""

from __future__ import annotations

import math

_CENTRED = math.radians(1)
"""A noisy box may give an offset, or a change of offset, of this size."""
_MARGIN = math.radians(6)
"""How far the gimbal may overrun. With less, the guard trips on a target that merely sets off briskly."""
_REST = 5.0
"""Seconds between trips, so that a target which outruns the gimbal does not make it stutter."""

_WIDE = math.radians(12)
_SWINGS = 3
_CALM_AFTER = 1.5
"""Seconds near the centre that end the count. A swing passes through much sooner."""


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


class SwingGuard:
    """Trips when the target is far off centre on one side, then on the other, and then on the first again."""

    def __init__(self) -> None:
        self._side = self._swings = 0
        self._wide_at = -math.inf

    @property
    def tripped(self) -> bool:
        """Whether the axis has been seen to swing. It stays so."""
        return self._swings >= _SWINGS

    def update(self, offset: float, now: float) -> None:
        """Take the target's angle off centre."""
        if self.tripped:
            return
        if abs(offset) > _WIDE:
            side = 1 if offset > 0 else -1
            if side != self._side:
                self._side, self._swings = side, self._swings + 1
            self._wide_at = now
        elif now - self._wide_at > _CALM_AFTER:
            self._side = self._swings = 0
