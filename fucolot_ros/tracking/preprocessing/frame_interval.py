"""The time between frames, counted in the camera's usual frame interval."""

from __future__ import annotations

import math
import numbers
import statistics
from collections import deque

_RATE = 0.02
_MAX_INTERVALS = 8.0
"""After a longer gap, nothing that was known of the velocity still holds."""
_JITTER = 1.15
"""An interval that differs from the usual one by more than this factor is odd."""
_BUNCHED = 0.25
"""Share of the recent intervals. A single one that is shorter tells of the stamps, not of the camera."""
_RECENT = 3


class FrameInterval:
    """Learns the usual interval. Evenly spaced frames are one apart at any rate, as are untimed ones.

    One odd interval teaches it nothing, even if it is the first.
    """

    def __init__(self) -> None:
        self._usual: float | None = None
        self._recent: deque[float] = deque(maxlen=_RECENT)

    def count(self, dt: float | None) -> float:
        """Return how many usual intervals `dt` seconds are: 3 if two frames were dropped."""
        if dt is None:
            return 1.0
        if isinstance(dt, bool) or not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
            raise ValueError(f"dt must be a positive number of seconds or None, not {dt!r}")
        seconds = typical = float(dt)
        usual, settled = self._usual or seconds, len(self._recent) == _RECENT
        self._recent.append(seconds)
        if not 1 / _JITTER < seconds / usual < _JITTER:
            if len(self._recent) == _RECENT:  # Of two, either may be the odd one.
                typical = statistics.median(self._recent)
            if not settled:
                usual = typical
            if seconds < _BUNCHED * typical:
                seconds = typical
        self._usual = usual * _bounded(typical / usual) ** _RATE
        return round(_bounded(seconds / usual), 2)


def _bounded(intervals: float) -> float:
    return min(max(intervals, 1 / _MAX_INTERVALS), _MAX_INTERVALS)
