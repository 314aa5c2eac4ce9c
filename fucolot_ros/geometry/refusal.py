"""Saying why there is no position, because none is better than a wrong one."""

from __future__ import annotations

from collections.abc import Callable


class NoPosition(Exception):
    """An image gives no position. The text names the cause, for a person to read."""


class PoseMissing(NoPosition):
    """There is no pose for an image's time, but one may still arrive."""


class Tally:
    """Counts the boxes that were located and refused, and keeps the last cause. `warn` is told each one."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self.located = self.refused = 0
        self.cause = ""

    def refuse(self, cause: str) -> None:
        """Note that a box gives no position."""
        self.refused += 1
        self.cause = f"no position: {cause}"
        self._warn(self.cause)
