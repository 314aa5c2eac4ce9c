"""Primary control of the gimbal: asking for it, noticing that it has gone, and giving it back."""

from __future__ import annotations

import enum
import math
from typing import Any

from ..dialect import mav
from ..link import Address
from .manager import NOBODY, GimbalManager

_TRIES, _RETRY_AFTER = 3, 1.0
_IN_FLIGHT = 0.3
"""Seconds after a grant in which a status may still name the holder before us."""


class _Stage(enum.Enum):
    """How far our request for control has come."""

    FREE = enum.auto()
    ASKED = enum.auto()
    GRANTED = enum.auto()


class ControlClaim:
    """Our claim on the manager. `failure` says when it is lost, and the caller then drops it."""

    def __init__(self, manager: GimbalManager, us: Address) -> None:
        self._manager, self._us = manager, us
        self._stage, self._held_before = _Stage.FREE, NOBODY
        self._tries = self._boots = 0
        self._changed_at = -math.inf
        self._refused = False

    @property
    def active(self) -> bool:
        """Whether control has been asked for, or granted."""
        return self._stage is not _Stage.FREE

    @property
    def granted(self) -> bool:
        """Whether we may send rates."""
        return self._stage is _Stage.GRANTED

    def ask(self, now: float) -> None:
        """Ask for control, unless that is done."""
        if not self.active:
            self._stage, self._held_before = _Stage.ASKED, self._manager.holder
            self._tries, self._boots, self._refused = 0, self._manager.boots, False
            self._send_request(now)

    def drop(self) -> None:
        """Stop wanting control. `release` hands it back."""
        self._stage = _Stage.FREE

    def release(self) -> None:
        """Hand back control that we no longer want, whenever the manager says that we have it."""
        if not self.active and self._manager.holder == self._us:
            self._manager.release()

    def hear(self, message: Any, now: float) -> None:
        """Take any message of our own system, after the manager has."""
        if self._stage is _Stage.ASKED and self._answers_us(message):
            if message.result == mav.MAV_RESULT_ACCEPTED:
                self._stage, self._changed_at = _Stage.GRANTED, now
                self._manager.holder = self._us
            elif message.result != mav.MAV_RESULT_IN_PROGRESS:
                self._refused = True
        elif self._stage is _Stage.ASKED and self._manager.holder == self._us:
            self._stage, self._changed_at = _Stage.GRANTED, now

    def tick(self, now: float) -> None:
        """Repeat a request that has had no answer."""
        if self._stage is _Stage.ASKED and self._tries < _TRIES and now - self._changed_at > _RETRY_AFTER:
            self._send_request(now)

    def failure(self, now: float) -> str | None:
        """Return why an active claim no longer holds, if it does not."""
        manager = self._manager
        if not self.active:
            return None
        if self._refused:
            return "its manager refuses us"
        if manager.boots != self._boots:
            return "its manager has restarted"
        unanswered = self._tries == _TRIES and now - self._changed_at > _RETRY_AFTER
        if manager.is_silent(now) or (unanswered and not self.granted):
            return "its manager does not answer"
        too_early = not self.granted or now - self._changed_at < _IN_FLIGHT
        if manager.holder == self._us or (manager.holder == self._held_before and too_early):
            return None
        if manager.holder == NOBODY:
            return "its manager has withdrawn our control"
        return "system {} component {} has control".format(*manager.holder)

    def _send_request(self, now: float) -> None:
        self._manager.claim(self._tries)
        self._tries, self._changed_at = self._tries + 1, now

    def _answers_us(self, message: Any) -> bool:
        return (
            message.get_type() == "COMMAND_ACK"
            and message.get_srcComponent() == self._manager.component
            and message.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE
            and (message.target_system, message.target_component) in (self._us, NOBODY)
        )
