"""The node's health on /diagnostics."""

from __future__ import annotations

import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ..interface.runner import Counters, Runner
from ..pipeline.reports import State
from .camera import Camera


class DiagnosticPublisher:
    """Publishes the health of one `part` of a node.

    diagnostic_updater is not used, because its timer follows simulated time and so stops with a paused bag.
    """

    def __init__(self, node: Node, part: str) -> None:
        self._node, self._name = node, f"{node.get_fully_qualified_name().lstrip('/')}: {part}"
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish(self, level: bytes, message: str, hardware_id: str, values: Mapping[str, object]) -> None:
        """Publish one status."""
        pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
        status = DiagnosticStatus(
            level=level, name=self._name, message=message, hardware_id=hardware_id, values=pairs
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)


class Diagnostics:
    """The tracker's health. Rates and latencies cover the time since the last message; counts, all time."""

    def __init__(self, node: Node, runner: Runner, camera: Camera) -> None:
        self._runner, self._camera = runner, camera
        self._publisher = DiagnosticPublisher(node, "tracker")
        self._previous, self._previous_time = Counters(), time.monotonic()

    def publish(self) -> None:
        """Publish one message. The node calls this once a second."""
        report, counters = self._runner.read()
        rejected = self._camera.refused  # These never reached the runner.
        counters.undecodable += rejected
        previous, now = self._previous, time.monotonic()
        level, trouble = self._health(report.state, counters, previous)
        input_rate = (counters.received - previous.received) / (now - self._previous_time)
        processed = counters.processed - previous.processed
        mean_latency = (counters.latency_sum - previous.latency_sum) / max(processed, 1)
        values = {
            "state": report.state.name,
            "target_id": report.target_id,
            "input_rate_hz": f"{input_rate:.1f}",
            "frames_received": counters.received + rejected,
            "frames_processed": counters.processed,
            "frames_dropped": counters.dropped,
            "frames_repeated": counters.repeated,
            "frames_refused": counters.undecodable,
            "steps_failed": counters.failed,
            "latency_mean_ms": f"{1e3 * mean_latency:.2f}",
            "latency_max_ms": f"{1e3 * counters.max_latency:.2f}",
            "history_megabytes": f"{counters.history_bytes / 1e6:.1f}",
        }
        self._previous, self._previous_time = counters, now
        message = f"{report.state.name}: {trouble}" if trouble else report.state.name
        self._publisher.publish(level, message, self._camera.topic, values)

    def _health(self, state: State, counters: Counters, previous: Counters) -> tuple[bytes, str]:
        """Return the level, and what has been wrong since the last message, if anything."""
        if not self._camera.running:
            return DiagnosticStatus.OK, "the node is not active"
        if counters.failed > previous.failed:
            return DiagnosticStatus.ERROR, "tracking fails"
        if counters.undecodable > previous.undecodable:
            return DiagnosticStatus.WARN, "images are refused"
        repeats = counters.repeated - previous.repeated
        if state is State.NO_IMAGES or counters.received - previous.received == repeats:
            level = DiagnosticStatus.ERROR if state is State.NO_IMAGES else DiagnosticStatus.WARN
            what = "only repeats of one picture" if repeats else "no images"
            return level, f"{what} on {self._camera.topic}"
        if state is State.LOST and counters.processed == previous.processed:
            return DiagnosticStatus.ERROR, "tracking is overdue"
        return (DiagnosticStatus.WARN if state is State.LOST else DiagnosticStatus.OK), ""
