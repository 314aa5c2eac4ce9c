"""Asking an autopilot for its streams and parameters, over a link that loses packets."""

from __future__ import annotations

import math
import struct
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..commands import send_command
from ..dialect import mav
from ..link import Link

_PERIOD = 1.0
_EAGER_TRIES, _PATIENT_PERIOD = 5, 10.0
"""What the autopilot does not have is soon asked for only now and then."""


class Stream(NamedTuple):
    """A message that a component should send regularly."""

    component: int
    message_id: int
    hertz: float


class _Retries:
    """Says when to ask again for something that has not come."""

    def __init__(self) -> None:
        self._asked: dict[int | str, tuple[int, float]] = {}

    def take_turn(self, wanted: int | str, now: float) -> bool:
        """Return whether to ask now, and count it as asked if so."""
        tries, asked_at = self._asked.get(wanted, (0, -math.inf))
        if now - asked_at < (_PERIOD if tries < _EAGER_TRIES else _PATIENT_PERIOD):
            return False
        self._asked[wanted] = tries + 1, now
        return True

    def forget(self, wanted: int | str) -> None:
        """Note that it has come, so that it is asked for eagerly if it ceases."""
        self._asked.pop(wanted, None)


class StreamRequests:
    """Asks for each message that comes at under half its wanted rate, so a faster stream is left as it is."""

    def __init__(self, link: Link) -> None:
        self._link, self._retries = link, _Retries()
        self._counts: Counter[int] = Counter()
        self._counted_from = -math.inf

    def count(self, message: Any) -> None:
        """Note that a message has arrived."""
        self._counts[message.get_msgId()] += 1

    def tick(self, wanted: Iterable[Stream], now: float) -> None:
        """Once a second, ask for the streams that are too slow."""
        if now - self._counted_from < _PERIOD:
            return
        for component, message_id, hertz in wanted:
            if self._counts[message_id] > hertz * _PERIOD / 2:
                self._retries.forget(message_id)
            elif self._retries.take_turn(message_id, now):
                send_command(self._link, component, mav.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / hertz)
        self._counts.clear()
        self._counted_from = now


class AutopilotParameters:
    """Reads whole-number parameters. It never writes one."""

    def __init__(self, link: Link, component: int, names: Iterable[str], bytewise: bool) -> None:
        """With `bytewise`, an integer's bytes travel in the place of a float's, which is PX4's way."""
        self._link, self._component, self._bytewise = link, component, bytewise
        self._names, self._retries = tuple(names), _Retries()
        self.values: dict[str, int] = {}

    @property
    def complete(self) -> bool:
        """Whether every one has been read."""
        return len(self.values) == len(self._names)

    def hear(self, message: Any) -> None:
        """Take a PARAM_VALUE, whether it answers us or announces a change."""
        if message.param_id not in self._names or not math.isfinite(message.param_value):
            return
        if self._bytewise:
            self.values[message.param_id] = struct.unpack("<i", struct.pack("<f", message.param_value))[0]
        else:
            self.values[message.param_id] = round(message.param_value)

    def tick(self, now: float) -> None:
        """Ask for one that is missing. More at once could overflow the autopilot's queue."""
        for name in self._names:
            if name not in self.values and self._retries.take_turn(name, now):
                self._link.send.param_request_read_send(self._link.system, self._component, name.encode(), -1)
                return
