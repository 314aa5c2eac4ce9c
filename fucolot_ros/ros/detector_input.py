"""The topic `detections`: an object detector's boxes, in vision_msgs' type or in yolo_ros's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ..interface.messages import box_of
from ..pipeline.frame import to_nanoseconds
from ..tracking import Detection
from .subscriptions import AnyTypeSubscription


def detection_of(message: Any) -> Detection:
    """Return a Detection2D's box, with the score and class of its best result."""
    best = max((each.hypothesis for each in message.results), key=lambda each: each.score, default=None)
    return Detection(box_of(message), best.score, best.class_id) if best else Detection(box_of(message))


def _yolo_detection(message: Any) -> Detection:
    centre, size = message.bbox.center.position, message.bbox.size
    box = centre.x - size.x / 2, centre.y - size.y / 2, size.x, size.y
    return Detection(box, message.score, message.class_name or str(message.class_id))


_READERS = {"vision_msgs/msg/Detection2DArray": detection_of, "yolo_msgs/msg/DetectionArray": _yolo_detection}


def subscribe_to_detector(node: Node, receive: Callable[[int, list[Detection]], None]) -> AnyTypeSubscription:
    """Pass each message's stamp and boxes to `receive`. Only the newest waits, and none is sent again."""

    def hear(kind: str, message: Any) -> None:
        receive(to_nanoseconds(message.header.stamp), list(map(_READERS[kind], message.detections)))

    qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    return AnyTypeSubscription(node, _READERS, "detections", hear, qos)
