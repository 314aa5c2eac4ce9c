"""Brings what the package logs through Python's `logging` to a node's own log, and so to /rosout."""

from __future__ import annotations

import logging
from typing import Any

_PACKAGE_LOG = logging.getLogger(__name__.partition(".")[0])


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
