"""When a live camera's pictures were taken, from its own clock and from when they arrive."""

from __future__ import annotations

import math

MAX_AGE = 30.0
"""Seconds. No link is thought to hold a picture for longer."""

_PUNCTUAL = 0.1
"""Seconds of lateness that a link without a backlog may cause."""
_PUNCTUAL_SLEW, _LATE_SLEW = 0.01, 0.002
"""Seconds of lateness that are put down to drift each second, beside the drift that has been measured."""
_MAX_DRIFT, _DRIFT_MEMORY = 0.02, 30.0
_JUMP = 1.0
"""Seconds. A smaller step of the camera's clock cannot be told from uneven delivery."""
_MAX_OVERTAKEN, _MAX_OVERTAKEN_SECONDS = 8, 5.0
"""How many pictures in a row may be older than one that came before them, and by how much."""
_CATCH_UP_TIME = 5.0


class CameraClock:
    """Stamps pictures with the camera's own even intervals, placed by the picture that reached us soonest.

    A picture that arrives later than that is old, and its stamp says so. Only a clock that has gone back, or
    has leapt ahead of ours, is placed anew. Our times are seconds of a clock that is never set.
    """

    def __init__(self) -> None:
        self.lateness = 0.0
        """Seconds by which the newest picture arrived later than the soonest."""
        self._offset = math.inf  # Our time minus the camera's.
        self._drift = 0.0  # Seconds that the camera's clock loses in a second.
        self._newest, self._newest_arrival = math.inf, -math.inf
        self._overtaken = 0
        self._stuck_since, self._stuck_lateness = math.inf, math.inf

    @property
    def has_lost_time(self) -> bool:
        """Whether pictures stay later than a link can make them, as after the camera's clock has paused."""
        return self._newest_arrival - self._stuck_since > _CATCH_UP_TIME

    def stamp(self, seconds: float | None, arrival: float) -> float:
        """Take note of a picture that the camera timed at `seconds`, and return when it was taken."""
        gap = max(arrival - self._newest_arrival, 0.0)
        if seconds is None:  # Among pictures that have a time, it is as late as they are.
            return arrival - self.lateness if gap < _JUMP else arrival
        back, lateness = self._newest - seconds, arrival - self.our_time(seconds)
        self._overtaken = self._overtaken + 1 if back >= 0 else 0
        has_restarted = back > (_JUMP if gap > _JUMP else _MAX_OVERTAKEN_SECONDS)
        if has_restarted or self._overtaken > _MAX_OVERTAKEN or lateness < -_JUMP:
            # A backlog outlasts the jump, but for what could drain in the meantime.
            self.lateness, self._overtaken = max(self.lateness - gap, 0.0), 0
        elif self._overtaken:  # A B-frame, or a picture that took a slower path.
            return min(self.our_time(seconds), arrival)
        else:
            self.lateness = self._without_drift(lateness, gap)
        self._offset = arrival - self.lateness - seconds
        self._newest, self._newest_arrival = seconds, arrival
        if self.lateness <= MAX_AGE:
            self._stuck_since, self._stuck_lateness = math.inf, math.inf
        elif self.lateness < self._stuck_lateness - _JUMP or gap > _CATCH_UP_TIME:
            self._stuck_since, self._stuck_lateness = arrival, self.lateness
        return arrival - self.lateness

    def our_time(self, seconds: float) -> float:
        """Return our time for one of the camera's, by the pictures so far."""
        return seconds + self._offset

    def _without_drift(self, lateness: float, gap: float) -> float:
        """Drift is measured only on punctual pictures, so that a backlog does not pass for it."""
        is_punctual = lateness < _PUNCTUAL
        slew = self._drift + (_PUNCTUAL_SLEW if is_punctual else _LATE_SLEW)
        forgiven = min(lateness, slew * gap)
        if is_punctual:
            drift = self._drift + (forgiven - self._drift * gap) / _DRIFT_MEMORY
            self._drift = min(max(drift, 0.0), _MAX_DRIFT)
        return lateness - forgiven
