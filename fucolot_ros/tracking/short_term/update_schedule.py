"""Which part of the model learns from which frame. Parts that take turns keep every frame equally short."""

from __future__ import annotations

from enum import IntEnum

_EAGER_FRAMES = 8
"""On a new target every part learns from every frame."""
_PERIOD, _CONFIDENT_PERIOD = 2, 4
_MINING_PERIOD, _MINING_PHASE = 8, 2
"""Distractors are mined in the phase in which no other part has its turn."""


class ModelPart(IntEnum):
    """The parts that learn. Each one's value is its phase within the period."""

    FILTERS = 0
    COLORS_AND_SCALE = 1
    DISTRACTORS = 3


class UpdateSchedule:
    """If `economical`, a part learns from every second frame, or every fourth while tracking is confident."""

    def __init__(self, economical: bool) -> None:
        self._economical = economical
        self.frames = 0
        """Frames learned from, after the first."""
        self.frames_in_this_look = 0
        """The same since the target last came back changed."""
        self._period = 1
        self._owed = dict.fromkeys(ModelPart, 0.0)
        """The frame intervals since each part's last turn."""

    def advance(self, confident: bool, intervals: float = 1.0) -> None:
        """Begin to learn from another frame. The target has gone on changing in any that were dropped."""
        self.frames += 1
        self.frames_in_this_look += 1
        for part in self._owed:
            self._owed[part] += max(intervals, 1.0)
        if not self._economical or self.frames_in_this_look < _EAGER_FRAMES:
            self._period = 1
        else:
            self._period = _CONFIDENT_PERIOD if confident and round(intervals) <= 1 else _PERIOD

    def take_turn(self, part: ModelPart) -> float:
        """Return the number of frames that the part's update stands for now: 0 if it is not its turn."""
        if (self.frames - part) % self._period:
            return 0
        frames, self._owed[part] = self._owed[part], 0.0
        return frames

    def size_is_due(self, confident: bool) -> bool:
        """Return whether a steady size is measured in the coming frame. It always is before it is learned."""
        return not confident or self._period < _CONFIDENT_PERIOD or self.frames % 2 == 0

    def mining_is_due(self, targets: int) -> bool:
        """Return whether to mine distractors now. So many `targets` share the cost of one."""
        return self.frames % (_MINING_PERIOD * targets) == _MINING_PHASE
