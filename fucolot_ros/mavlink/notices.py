"""Telling the operator why something has not happened."""

from __future__ import annotations

import re
from collections.abc import Callable

from .dialect import mav
from .link import Link

_CHUNK, _MAX_LENGTH = 50, 149
_REPEAT_AFTER = 10.0
"""Seconds."""


class Notices:
    """Puts a line on the station's screen, and in the log. `warn` writes to the log alone."""

    def __init__(self, link: Link, warn: Callable[[str], None]) -> None:
        self._link, self.warn = link, warn
        self._shown_at: dict[str, float] = {}

    def show(self, text: str) -> None:
        """Send it as STATUSTEXT, in chunks that share an id. A short chunk is the last."""
        self.warn(text)
        line = f"Tracker: {text}".encode("ascii", "replace")[:_MAX_LENGTH]
        text_id = 1 + self._link.send.seq if len(line) >= _CHUNK else 0
        for number in range(len(line) // _CHUNK + 1):
            chunk = line[number * _CHUNK : (number + 1) * _CHUNK]
            self._link.send.statustext_send(mav.MAV_SEVERITY_WARNING, chunk, text_id, number)

    def remind(self, text: str, now: float) -> None:
        """Show a lasting condition now and then. Other numbers do not make it another condition."""
        condition = re.sub(r"\d+", "", text)
        if condition not in self._shown_at or now - self._shown_at[condition] >= _REPEAT_AFTER:
            self._shown_at[condition] = now
            self.show(text)
