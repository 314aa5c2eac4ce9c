"""The last defence against a loop that swings, whatever the cause."""

from __future__ import annotations

import math

_WIDE = math.radians(12)
_SWINGS = 3
_CALM_AFTER = 1.5
"""Seconds near the centre that end the count. A swing passes through much sooner."""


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
