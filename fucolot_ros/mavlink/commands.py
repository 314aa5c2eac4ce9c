"""MAVLink commands in either of their two messages: who they are for, repeats and floods."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .dialect import mav
from .link import Link

_A_SECOND, _BURST = 50, 40
"""Commands that are answered. A station asks a dozen things when it connects."""
_RESENT_WITHIN, _DOUBLED_WITHIN = 7.0, 1.0
"""Seconds. Mission Planner tries three more times, 2 s apart. A second link doubles every message."""


@dataclass(frozen=True)
class Command:
    id: int
    sender: tuple[int, int]
    params: tuple[float, ...]
    broadcast: bool
    resent: bool
    """It says that it is, or it is of the kind that cannot say."""

    def whole(self, index: int) -> int | None:
        """Return a parameter as an integer, if it is one. NaN stands for an unused one, which is 0."""
        value = 0.0 if math.isnan(self.params[index]) else self.params[index]
        return int(value) if float(value).is_integer() else None


def command_for(link: Link, message: Any) -> Command | None:
    """Return the command in a message, unless it is for another system or component."""
    if message.get_type() not in ("COMMAND_LONG", "COMMAND_INT"):
        return None
    if message.target_system not in (0, link.system) or message.target_component not in (0, link.component):
        return None
    long = message.get_type() == "COMMAND_LONG"
    fifth = message.param5 if long else 0 if message.x == 2**31 - 1 else message.x
    return Command(
        message.command,
        (message.get_srcSystem(), message.get_srcComponent()),
        (message.param1, message.param2, message.param3, message.param4, fifth),
        message.target_component == 0,
        not long or message.confirmation > 0,
    )


def acknowledge(link: Link, command: Command, result: int) -> None:
    # A refusal of what was asked of everyone could be taken for the answer of the one who was meant.
    if not (command.broadcast and result == mav.MAV_RESULT_UNSUPPORTED):
        link.send.command_ack_send(command.id, result, 0, 0, *command.sender)


class Allowance:
    """A token bucket."""

    def __init__(self) -> None:
        self._left, self._time = float(_BURST), -math.inf

    def take(self, now: float) -> bool:
        self._left, self._time = min(self._left + (now - self._time) * _A_SECOND, _BURST), now
        self._left -= (allowed := self._left >= 1)
        return allowed


class Answers:
    """The results of recent commands, so that a repeat gets the same one and is not carried out again."""

    def __init__(self) -> None:
        self._recent: dict[tuple[int, tuple[int, int], str], tuple[float, int]] = {}

    def note(self, command: Command, result: int, now: float) -> None:
        self._recent = {key: old for key, old in self._recent.items() if now - old[0] < _RESENT_WITHIN}
        self._recent[_key(command)] = now, result

    def earlier(self, command: Command, now: float) -> int | None:
        then, result = self._recent.get(_key(command), (-math.inf, None))
        return result if now - then < (_RESENT_WITHIN if command.resent else _DOUBLED_WITHIN) else None

    def forget(self) -> None:
        self._recent.clear()


def _key(command: Command) -> tuple[int, tuple[int, int], str]:
    return command.id, command.sender, repr(command.params)  # NaN is not equal to itself.
