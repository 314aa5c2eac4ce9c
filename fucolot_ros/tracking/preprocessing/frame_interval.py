"""The time between frames, counted in the camera's usual frame interval."""

from __future__ import annotations

import math
import numbers

_RATE = 0.02
_MAX_INTERVALS = 8.0
"""After a longer gap, nothing that was known of the velocity still holds."""


class FrameInterval:
    """Learns the usual interval. Evenly spaced frames are one apart at any rate, as are untimed ones."""

    def __init__(self) -> None:
        self._usual: float | None = None

    def count(self, dt: float | None) -> float:
        """Return how many usual intervals `dt` seconds are: 3 if two frames were dropped."""
        if dt is None:
            return 1.0
        if isinstance(dt, bool) or not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
            raise ValueError(f"dt must be a positive number of seconds or None, not {dt!r}")
        usual = self._usual or float(dt)
        intervals = min(max(float(dt) / usual, 1 / _MAX_INTERVALS), _MAX_INTERVALS)
        self._usual = usual * intervals**_RATE
        return round(intervals, 2)
