"""The node's health on /diagnostics."""

from __future__ import annotations

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ..pipeline.reports import State
from .camera import Camera
from .runner import Counters, Runner


class Diagnostics:
    """Rates and latencies cover the time since the last message; counts, the node's whole life."""

    def __init__(self, node: Node, runner: Runner, camera: Camera) -> None:
        self._node, self._runner, self._camera = node, runner, camera
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._previous, self._previous_refused, self._previous_time = Counters(), 0, time.monotonic()

    def publish(self) -> None:
        (report, now), before = self._runner.read(), self._previous
        refused = self._camera.refused + now.undecodable
        received, processed = now.received - before.received, now.processed - before.processed
        elapsed = time.monotonic() - self._previous_time

        level, summary = DiagnosticStatus.OK, report.state.name
        if not self._camera.running:
            summary += ": the node is not active"
        elif now.failed > before.failed:
            level, summary = DiagnosticStatus.ERROR, f"{summary}: tracking fails"
        elif refused > self._previous_refused:
            level, summary = DiagnosticStatus.WARN, f"{summary}: images are refused"
        elif report.state is State.NO_IMAGES or not received:
            level = DiagnosticStatus.ERROR if report.state is State.NO_IMAGES else DiagnosticStatus.WARN
            summary += f": no images on {self._camera.topic}"
        elif report.state is State.LOST and not processed:
            level, summary = DiagnosticStatus.ERROR, f"{summary}: tracking is overdue"
        elif report.state is State.LOST:
            level = DiagnosticStatus.WARN

        values = {
            "state": report.state.name,
            "target_id": report.target_id,
            "input_rate_hz": f"{received / elapsed:.1f}",
            "frames_received": now.received + self._camera.refused,
            "frames_processed": now.processed,
            "frames_dropped": now.dropped,
            "frames_refused": refused,
            "steps_failed": now.failed,
            "latency_mean_ms": f"{1e3 * (now.latency_sum - before.latency_sum) / max(processed, 1):.2f}",
            "latency_max_ms": f"{1e3 * now.max_latency:.2f}",
            "history_megabytes": f"{now.history_bytes / 1e6:.1f}",
        }
        self._previous, self._previous_refused, self._previous_time = now, refused, time.monotonic()
        status = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: tracker",
            message=summary,
            hardware_id=self._camera.topic,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
