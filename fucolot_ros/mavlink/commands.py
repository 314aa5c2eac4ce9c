"""MAVLink commands in either of their two messages: who they are for, repeats and floods."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from .dialect import mav
from .link import Address, Link

_A_SECOND, _BURST = 50, 40
"""Commands that are answered. A station asks a dozen things when it connects."""
_RESENT_WITHIN, _DOUBLED_WITHIN = 7.0, 1.0
"""Seconds. Mission Planner tries three more times, 2 s apart. A second link doubles every message."""
_UNUSED_INTEGER = 2**31 - 1


@dataclass(frozen=True)
class Command:
    """A COMMAND_LONG or COMMAND_INT that is meant for us, with its first five parameters."""

    id: int
    sender: Address
    params: tuple[float, ...]
    broadcast: bool
    resent: bool
    """It says that it is, or it is of the kind that cannot say."""

    def whole(self, index: int) -> int | None:
        """Return a parameter as an integer, if it is one. NaN stands for an unused one, which is 0."""
        value = 0.0 if math.isnan(self.params[index]) else self.params[index]
        return int(value) if float(value).is_integer() else None


def sender_of(message: Any) -> Address:
    """Return the system and component that a message says it is from."""
    return message.get_srcSystem(), message.get_srcComponent()


def is_command(message: Any) -> bool:
    """Return whether a message is a command, for whomever."""
    return message.get_type() in ("COMMAND_LONG", "COMMAND_INT")


def command_for(link: Link, message: Any) -> Command | None:
    """Return the command in a message, unless it is for another system or component."""
    if not is_command(message):
        return None
    if message.target_system not in (0, link.system) or message.target_component not in (0, link.component):
        return None
    if message.get_type() == "COMMAND_LONG":
        fifth, resent = message.param5, message.confirmation > 0
    else:
        fifth, resent = (0 if message.x == _UNUSED_INTEGER else message.x), True
    params = message.param1, message.param2, message.param3, message.param4, fifth
    return Command(message.command, sender_of(message), params, message.target_component == 0, resent)


def acknowledge(link: Link, command: Command, result: int) -> None:
    """Answer a command with one of the MAV_RESULT values."""
    # A refusal of what was asked of everyone could be taken for the answer of the one who was meant.
    if not (command.broadcast and result == mav.MAV_RESULT_UNSUPPORTED):
        link.send.command_ack_send(command.id, result, 0, 0, *command.sender)


def send_command(link: Link, component: int, command: int, *params: float, tries: int = 0) -> None:
    """Send a COMMAND_LONG to a component of our own system. Parameters that are left out are 0."""
    unused = [0] * (7 - len(params))
    link.send.command_long_send(link.system, component, command, tries, *params, *unused)


class TokenBucket:
    """Limits how many commands are answered, so that a flood cannot fill the link."""

    def __init__(self) -> None:
        self._tokens, self._filled_at = float(_BURST), -math.inf

    def take(self, now: float) -> bool:
        """Return whether one more may be answered now."""
        self._tokens = min(self._tokens + (now - self._filled_at) * _A_SECOND, _BURST)
        self._filled_at = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True


class RecentResults:
    """The results of recent commands, so that a repeat gets the same one and is not carried out again."""

    def __init__(self) -> None:
        self._recent: dict[tuple[int, Address, str], tuple[float, int]] = {}

    def note(self, command: Command, result: int, now: float) -> None:
        """Remember what a command was answered with."""
        self._recent = {
            key: (then, earlier)
            for key, (then, earlier) in self._recent.items()
            if now - then < _RESENT_WITHIN
        }
        self._recent[_key(command)] = now, result

    def earlier(self, command: Command, now: float) -> int | None:
        """Return the result that this command has had, if it is a repeat."""
        then, result = self._recent.get(_key(command), (-math.inf, None))
        window = _RESENT_WITHIN if command.resent else _DOUBLED_WITHIN
        return result if now - then < window else None

    def forget(self) -> None:
        """Take the next command as a new one, even if it equals an earlier one."""
        self._recent.clear()


def _key(command: Command) -> tuple[int, Address, str]:
    return command.id, command.sender, repr(command.params)  # NaN is not equal to itself.
