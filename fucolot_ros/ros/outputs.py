"""The topics that a controller listens to."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Header
from vision_msgs.msg import Detection2D, Detection2DArray

from fucolot_ros.msg import TrackerStatus

from ..bearing import Ray
from ..messages import Messages
from ..reports import Report, Sighting, State

# Depth 1, so that a late subscriber is never sent an old `false`. The deadline lets DDS report our death.
FLAG_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL, deadline=Duration(seconds=0.25))
_DEPTH = 10


class Outputs:
    """The most urgent message goes first, and none is built for a topic that nobody hears."""

    def __init__(self, node: Node, bearing_of: Callable[[Sighting], Ray | None]) -> None:
        self._bearing_of = bearing_of
        self._messages = Messages(_message_class)
        self._target_lost = node.create_publisher(Bool, "~/target_lost", FLAG_QOS)
        self._detection = node.create_publisher(Detection2D, "~/detection", _DEPTH)
        self._detections = node.create_publisher(Detection2DArray, "~/detections", _DEPTH)
        self._bearing = node.create_publisher(Vector3Stamped, "~/bearing", _DEPTH)
        self._status = node.create_publisher(TrackerStatus, "~/status", _DEPTH)
        # Building messages would be much of an idle node's work, and only their headers change.
        idle = Report(0, "", State.IDLE)
        self._raised_flag = self._messages.target_lost(idle)
        self._idle_messages = (
            (self._detections, self._messages.detections(None, Header())),
            (self._status, self._messages.status(idle, Header())),
        )

    def publish_frame(self, report: Report) -> Header:
        """Return the image's header."""
        header = self._messages.header(report)
        if report.state is State.IDLE:
            self._publish_idle(header)
        else:
            self._publish_result(report, header)
        return header

    def _publish_idle(self, header: Header) -> None:
        self._target_lost.publish(self._raised_flag)
        for publisher, message in self._idle_messages:
            if publisher.get_subscription_count():
                message.header = header
                publisher.publish(message)

    def _publish_result(self, report: Report, header: Header) -> None:
        detection = self._messages.detection(report, header)
        if detection is not None:
            self._detection.publish(detection)
        self._target_lost.publish(self._messages.target_lost(report))
        if detection is not None and report.sighting is not None and self._bearing.get_subscription_count():
            ray = self._bearing_of(report.sighting)
            if ray is not None:
                self._bearing.publish(self._messages.bearing(ray, header))
        if self._detections.get_subscription_count():
            self._detections.publish(self._messages.detections(detection, header))
        if self._status.get_subscription_count():
            self._status.publish(self._messages.status(report, header))

    def publish_state(self, report: Report) -> None:
        self._target_lost.publish(self._messages.target_lost(report))
        if self._status.get_subscription_count():
            self._status.publish(self._messages.status(report, self._messages.header(report)))

    def flush(self) -> None:
        """Give the last flag time to arrive before the process ends."""
        for publisher in (self._target_lost, self._status):
            publisher.wait_for_all_acked(Duration(seconds=0.3))


@functools.cache
def _message_class(name: str) -> Any:
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), class_name)
