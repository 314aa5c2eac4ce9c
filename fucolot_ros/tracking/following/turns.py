"""Which part learns from which frame. Parts that take turns keep every frame equally short."""

from __future__ import annotations

from enum import IntEnum

_EAGER_FRAMES = 8
"""On a new target every part learns from every frame."""
_PERIOD, _SURE_PERIOD = 2, 4


class Part(IntEnum):
    """Each by its place in a round of frames."""

    FILTERS = 0
    COLORS_AND_SIZE = 1
    LOOK_ALIKES = 3


class Turns:
    """A part learns from every second frame, and from every fourth while the target is beyond doubt."""

    def __init__(self, economical: bool) -> None:
        self.economical = economical
        self.frames = 0
        """Frames learned from."""
        self._period, self._last = 1, dict.fromkeys(Part, 0)

    def advance(self, sure: bool) -> None:
        self.frames += 1
        eager = not self.economical or self.frames < _EAGER_FRAMES
        self._period = 1 if eager else _SURE_PERIOD if sure else _PERIOD

    def take(self, part: Part) -> int:
        """Return for how many frames the part learns now: 0 if it is not its turn."""
        if (self.frames - part) % self._period:
            return 0
        owed, self._last[part] = self.frames - self._last[part], self.frames
        return owed

    def sizes_next(self, sure: bool) -> bool:
        """Whether a steady size is measured in the coming frame. It always is before it is learned."""
        return not sure or self._period < _SURE_PERIOD or self.frames % 2 == 0
