"""Whether targets are being located, and if not why, on /diagnostics."""

from __future__ import annotations

import math
import time

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from ..geometry.refusal import Tally
from .diagnostics import DiagnosticPublisher
from .tracker_client import SILENCE


class LocationDiagnostics:
    """Reports on a `tally`. The message covers the time since the last one; the counts, all time."""

    def __init__(self, node: Node, tally: Tally, tracker: str) -> None:
        self._publisher, self._tally = DiagnosticPublisher(node, "position"), tally
        self._tracker = node.resolve_topic_name(tracker)
        self._located = self._refused = 0
        self._heard_at, self._holds_a_target = -math.inf, False

    def hear_tracker(self, holds_a_target: bool) -> None:
        """Note that the tracker has spoken."""
        self._heard_at, self._holds_a_target = time.monotonic(), holds_a_target

    def publish(self, other_trouble: str = "", unread_input: str = "") -> None:
        """Publish one message, once a second. `unread_input` comes first, as it explains what is missing."""
        tally = self._tally
        level, message = (
            (DiagnosticStatus.WARN, unread_input) if unread_input else self._health(other_trouble)
        )
        self._located, self._refused = tally.located, tally.refused
        values = {"boxes_located": tally.located, "boxes_refused": tally.refused}
        self._publisher.publish(level, message, self._tracker, values)

    def _health(self, other_trouble: str) -> tuple[bytes, str]:
        if time.monotonic() - self._heard_at > SILENCE:
            return DiagnosticStatus.WARN, f"no position: the tracker {self._tracker} is silent"
        if self._tally.refused > self._refused:
            return DiagnosticStatus.WARN, self._tally.cause
        if other_trouble:
            return DiagnosticStatus.WARN, other_trouble
        if not self._holds_a_target:
            return DiagnosticStatus.OK, "no target is tracked"
        if self._tally.located > self._located:
            return DiagnosticStatus.OK, "located"
        return DiagnosticStatus.WARN, "no position: waiting for a new image, or for its pose"
