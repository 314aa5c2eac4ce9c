"""Halting the gimbal over a link that loses packets."""

from __future__ import annotations

import enum
import math

from .manager import NEUTRAL, RETRACT, GimbalManager

_REPEATS, _PERIOD = 5, 0.05
"""A gimbal that misses its halt turns on for seconds, or for ever."""


class Halt(enum.Enum):
    """How the gimbal is left. The later ones restore a mode that the pilot has chosen."""

    HOLD = enum.auto()
    """It keeps its line of sight where it can, so that a lost target stays in view."""
    WITH_AIRCRAFT = enum.auto()
    """It stands still on the aircraft, and turns with it."""
    STICKS = enum.auto()
    """It obeys the pilot's sticks again."""
    NEUTRAL = enum.auto()
    RETRACT = enum.auto()

    def outranks(self, other: Halt) -> bool:
        """Return whether it restores a mode of the pilot's that the other halt would undo."""
        return self.value > max(other.value, Halt.WITH_AIRCRAFT.value)


class HaltSender:
    """Sends a halt several times over."""

    def __init__(self, manager: GimbalManager) -> None:
        self._manager = manager
        self.kind: Halt | None = None
        """The last one, or None if rates have been sent since."""
        self.repeats_left = 0
        self.sent_at = -math.inf

    def start(self, kind: Halt, now: float) -> None:
        """Send the first now, in place of any other that is being repeated."""
        self.kind, self.repeats_left = kind, _REPEATS
        self._send(now)

    def cancel(self) -> None:
        """Send no more, because the gimbal is being steered again."""
        self.kind, self.repeats_left = None, 0

    def tick(self, now: float) -> None:
        """Send the next one if it is due."""
        if self.repeats_left and now - self.sent_at >= _PERIOD:
            self._send(now)

    def flush(self, now: float) -> None:
        """Send all remaining repeats at once."""
        while self.repeats_left:
            self._send(now)

    def _send(self, now: float) -> None:
        self.repeats_left, self.sent_at = self.repeats_left - 1, now
        if self.kind is Halt.NEUTRAL:
            self._manager.park(NEUTRAL)
        elif self.kind is Halt.RETRACT and not self._manager.is_px4:  # PX4 would keep our last rates.
            self._manager.park(RETRACT)
        else:
            self._manager.send_rates(0.0, 0.0, hold_direction=self.kind is Halt.HOLD)
            if self.kind is Halt.STICKS:
                self._manager.hand_to_sticks()
