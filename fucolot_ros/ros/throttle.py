"""Warnings that cannot flood the log."""

from __future__ import annotations

import threading
import time
from typing import Any

from ..pipeline.pixels.errors import message_kind

PERIOD = 10.0


class ThrottledWarnings:
    """Call it with a warning, which is logged unless one of its kind was in the last `PERIOD` seconds.

    Warnings that differ only in numbers and quoted text are of one kind. rclpy's own throttle goes by line
    of code, which would let one cause hide another.
    """

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._lock = threading.Lock()
        self._logged_at: dict[str, float] = {}

    def __call__(self, text: str) -> None:
        kind, now = message_kind(text), time.monotonic()
        with self._lock:
            self._logged_at = {key: then for key, then in self._logged_at.items() if now - then < PERIOD}
            if kind in self._logged_at:
                return
            self._logged_at[kind] = now
        self._logger.warning(text)
