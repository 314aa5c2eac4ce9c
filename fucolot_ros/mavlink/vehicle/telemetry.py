"""Asking an autopilot for its streams and parameters, over a link that loses packets."""

from __future__ import annotations

import math
import struct
from collections import Counter
from typing import Any

from ..commands import send_command
from ..dialect import mav
from ..link import Link

AUTOPILOT = mav.MAV_COMP_ID_AUTOPILOT1

_PERIOD = 1.0
_EAGER_TRIES, _PATIENT_PERIOD = 5, 10.0
"""What the autopilot does not have is soon asked for only now and then."""
_WATCH_MISSING, _WATCH_KNOWN = 0.5, 2.0
"""Seconds between requests for a watched parameter."""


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
        self._wanted: dict[int, tuple[int, float]] = {}
        self._counts: Counter[int] = Counter()
        self._last_counts: Counter[int] = Counter()
        self._counted_from = -math.inf

    def want(self, message_id: int, hertz: float, component: int = AUTOPILOT) -> None:
        """Note a wish, which holds for this tick. The first for a message counts."""
        self._wanted.setdefault(message_id, (component, hertz))

    def count(self, message: Any) -> None:
        """Note that a message has arrived."""
        self._counts[message.get_msgId()] += 1

    def tick(self, now: float) -> None:
        """Ask for the wanted streams that were too slow in the last second."""
        if now - self._counted_from >= _PERIOD:
            self._last_counts, self._counts, self._counted_from = self._counts, Counter(), now
        for message_id, (component, hertz) in self._wanted.items():
            if max(self._last_counts[message_id], self._counts[message_id]) > hertz * _PERIOD / 2:
                self._retries.forget(message_id)
            elif self._retries.take_turn(message_id, now):
                send_command(self._link, component, mav.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / hertz)
        self._wanted.clear()


class AutopilotParameters:
    """Reads the autopilot's parameters. It never writes one."""

    def __init__(self, link: Link) -> None:
        self._link, self._retries = link, _Retries()
        self._values: dict[str, float | None] = {}
        self._watched: dict[str, float] = {}
        """When each was last asked for."""
        self._unconfirmed: set[str] = set()
        self._consistent: dict[str, float | None] = {}

    def read(self, name: str) -> float | None:
        """Return a parameter. While it is None, the autopilot is asked for it."""
        return self._values.setdefault(name)

    def watch(self, name: str) -> float | None:
        """Do the same, and keep asking: a change's announcement can be lost, and a script makes none.

        Parameters that change together must be seen to, so a change shows once the others are read again.
        """
        self._watched.setdefault(name, -math.inf)
        self.read(name)
        return self._consistent.get(name)

    def hear(self, message: Any, bytewise: bool) -> None:
        """Take a PARAM_VALUE, whether it answers us or announces a change.

        With `bytewise`, an integer's bytes travel in the place of a float's, which is PX4's way.
        """
        name, value = message.param_id, message.param_value
        if name not in self._values or not math.isfinite(value):
            return
        if bytewise and message.param_type != mav.MAV_PARAM_TYPE_REAL32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        if name in self._watched and self._values[name] not in (None, value):
            self._unconfirmed = {other for other in self._watched if self._values[other] is not None}
            self._watched = dict.fromkeys(self._watched, -math.inf)
        self._values[name] = value
        self._unconfirmed.discard(name)
        if not self._unconfirmed:
            self._consistent = dict(self._values)

    def tick(self, now: float) -> None:
        """Ask for one that is due. More at once could overflow the autopilot's queue."""
        for name, value in self._values.items():
            if self._take_turn(name, value is None or name in self._unconfirmed, now):
                self._link.send.param_request_read_send(self._link.system, AUTOPILOT, name.encode(), -1)
                return

    def _take_turn(self, name: str, is_missing: bool, now: float) -> bool:
        if name not in self._watched:
            return is_missing and self._retries.take_turn(name, now)
        if now - self._watched[name] < (_WATCH_MISSING if is_missing else _WATCH_KNOWN):
            return False
        self._watched[name] = now
        return True
