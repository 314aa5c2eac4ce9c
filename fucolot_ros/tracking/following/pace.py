"""Time between frames, in steps of the camera's usual interval."""

from __future__ import annotations

import math
import numbers

_RATE = 0.02
_MAX_STEPS = 8.0
"""After a longer gap, nothing that was known of the velocity still holds."""


class Pace:
    """Evenly spaced frames are one step apart at any rate, just as frames with no times are."""

    def __init__(self) -> None:
        self._usual: float | None = None

    def steps(self, dt: float | None) -> float:
        if dt is None:
            return 1.0
        if isinstance(dt, bool) or not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
            raise ValueError(f"dt must be a positive number of seconds or None, not {dt!r}")
        usual = self._usual or float(dt)
        steps = min(max(float(dt) / usual, 1 / _MAX_STEPS), _MAX_STEPS)
        self._usual = usual * steps**_RATE
        return round(steps, 2)
