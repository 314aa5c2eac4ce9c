"""A node's log: warnings that cannot flood it, and a relay from Python's `logging`."""

from __future__ import annotations

import logging
import threading
import time
from typing import Any

from ..pipeline.pixels.errors import message_kind

PERIOD = 10.0

_PACKAGE_LOG = logging.getLogger(__name__.partition(".")[0])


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


class LogRelay(logging.Handler):
    """Passes the package's warnings and errors to a ROS logger, from now until `close`."""

    def __init__(self, ros_logger: Any) -> None:
        super().__init__(logging.WARNING)
        self._ros_logger = ros_logger
        _PACKAGE_LOG.addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        """Log the record's text. rclpy allows only one severity for each line of code."""
        if record.levelno >= logging.ERROR:
            self._ros_logger.error(self.format(record))
        else:
            self._ros_logger.warning(self.format(record))

    def close(self) -> None:
        """Stop relaying."""
        _PACKAGE_LOG.removeHandler(self)
        super().close()
