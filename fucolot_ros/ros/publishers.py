"""The topics that a controller listens to."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Vector3Stamped
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, ColorRGBA, Header
from vision_msgs.msg import Detection2D, Detection2DArray
from visualization_msgs.msg import ImageMarker

from fucolot_ros.msg import TargetList, TrackerStatus

from ..drawing.annotations import OTHER_COLOUR, TRACKED_COLOUR
from ..drawing.targets import targets_of
from ..geometry.bearing import Ray
from ..interface.messages import Messages
from ..pipeline.reports import Overview, Report, Sighting, State
from ..tracking import Box

# Depth 1, so that a late subscriber is never sent an old `false`. The deadline lets DDS report our death.
FLAG_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL, deadline=Duration(seconds=0.25))
_DEPTH = 10

_LIFETIME = 0.5
"""Seconds, so that a box does not outlive a dead node."""


class Publishers:
    """Publishes the pipeline's reports. A new output topic gets its publisher here.

    The most urgent message goes first, and none but the flag and the detection is built for a topic that
    nobody hears. It is called under the runner's lock, so it must never wait. `bearing_of` gives the ray to
    a box, or None without a calibration.
    """

    def __init__(self, node: Node, bearing_of: Callable[[Sighting], Ray | None]) -> None:
        self._bearing_of = bearing_of
        self.messages = Messages(_message_class)
        self._target_lost = node.create_publisher(Bool, "~/target_lost", FLAG_QOS)
        self._detection = node.create_publisher(Detection2D, "~/detection", _DEPTH)
        self._detections = node.create_publisher(Detection2DArray, "~/detections", _DEPTH)
        self._bearing = node.create_publisher(Vector3Stamped, "~/bearing", _DEPTH)
        self._status = node.create_publisher(TrackerStatus, "~/status", _DEPTH)
        self._targets = node.create_publisher(TargetList, "~/targets", _DEPTH)
        self._marker = Marker(node)
        # Building messages would be much of an idle node's work, and only their headers change.
        idle = Report(0, "", State.IDLE)
        self._raised_flag = self.messages.target_lost(idle)
        self._idle_messages = (
            (self._detections, self.messages.detections(Overview(0, "", idle), Header())),
            (self._status, self.messages.status(idle, Header())),
        )

    def publish_frame(self, report: Report | None, overview: Overview | None) -> None:
        """Publish what a step of tracking has given.

        That is the selected target's `report` as soon as it is known, and the `overview` once every target
        has had the frame. With one target, both come in one call.
        """
        if overview and not overview.targets:
            self._publish_idle(overview)
            return
        header = None
        if report:
            header = self.messages.header(report)
            self._publish_urgent(report, header)
        if overview:
            header = header or self.messages.header(overview)
            if self._detections.get_subscription_count():
                self._detections.publish(self.messages.detections(overview, header))
            self._publish_targets(overview, header)
        if report:
            self._publish_status(report, header)

    def publish_state(self, overview: Overview) -> None:
        """Publish the flag, the status and the targets between frames. There is no detection to publish."""
        report, header = overview.selected, self.messages.header(overview.selected)
        self._target_lost.publish(self.messages.target_lost(report))
        self._publish_targets(overview, header)
        self._publish_status(report, header)

    def flush(self) -> None:
        """Give the last messages time to arrive before the process ends."""
        for publisher in (self._target_lost, self._status, self._targets):
            publisher.wait_for_all_acked(Duration(seconds=0.3))

    def _publish_idle(self, overview: Overview) -> None:
        header = self.messages.header(overview)
        self._target_lost.publish(self._raised_flag)
        self._publish_targets(overview, header)
        for publisher, message in self._idle_messages:
            if publisher.get_subscription_count():
                message.header = header
                publisher.publish(message)

    def _publish_urgent(self, report: Report, header: Header) -> None:
        """Publish what a control loop steers by: the detection, the flag and the bearing."""
        detection = self.messages.detection(report, header)
        if detection is not None:
            self._detection.publish(detection)
        self._target_lost.publish(self.messages.target_lost(report))
        if detection is not None and report.sighting is not None and self._bearing.get_subscription_count():
            ray = self._bearing_of(report.sighting)
            if ray is not None:
                self._bearing.publish(self.messages.bearing(ray, header))

    def _publish_targets(self, overview: Overview, header: Header) -> None:
        if self._targets.get_subscription_count():
            self._targets.publish(self.messages.targets(overview, header))
        self._marker.publish(overview, header)

    def _publish_status(self, report: Report, header: Header) -> None:
        if self._status.get_subscription_count():
            self._status.publish(self.messages.status(report, header))


@functools.cache
def _message_class(name: str) -> Any:
    module, _, class_name = name.replace("/", ".").rpartition(".")
    return getattr(importlib.import_module(module), class_name)


class Marker:
    """Publishes `~/marker`. One message has all the boxes, so each replaces the last."""

    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(ImageMarker, "~/marker", 1)
        self._selected, self._other = (
            ColorRGBA(r=red / 255, g=green / 255, b=blue / 255, a=1.0)
            for blue, green, red in (TRACKED_COLOUR, OTHER_COLOUR)
        )

    def publish(self, overview: Overview, header: Header) -> None:
        """Publish the outlines of the tracked targets, or take the marker away if there are none."""
        if not self._publisher.get_subscription_count():
            return
        marker = ImageMarker(header=header, ns="fucolot", type=ImageMarker.LINE_LIST, scale=2.0)
        marker.outline_color, marker.lifetime = self._selected, Duration(seconds=_LIFETIME).to_msg()
        for target in targets_of(overview):
            if target.box is not None and not target.lost:
                ends = _ends_of_sides(target.box)
                marker.points += ends
                marker.outline_colors += [self._selected if target.selected else self._other] * len(ends)
        marker.action = ImageMarker.ADD if marker.points else ImageMarker.REMOVE
        self._publisher.publish(marker)


def _ends_of_sides(box: Box) -> list[Point]:
    left, top, width, height = map(float, box)
    right, bottom = left + width, top + height
    corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
    return [Point(x=x, y=y) for side in pairwise(corners) for x, y in side]
