"""What another process needs to turn a tracker's boxes into rays: the lens, and each box with its image."""

from __future__ import annotations

from collections import deque
from typing import Any

from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from ..geometry.bearing import Calibration
from ..geometry.refusal import NoPosition
from ..geometry.target_locator import HeldBox
from ..interface.messages import box_of
from ..pipeline.frame import to_nanoseconds
from .calibration_cache import CalibrationCache
from .rclpy_internals import HiddenFromExecutor, deliver
from .subscriptions import MatchingSubscription
from .topics import topics_taken_by

REFRESH_PERIOD = 0.25
"""Seconds between calls of `TrackerLens.refresh`."""
_REFRESHES_PER_QUESTION = 8


def held_box(status: Any) -> HeldBox | None:
    """Return the box in a TrackerStatus, or None unless its target is tracked."""
    if status.target_lost or not (status.image_width and status.image_height):
        return None
    return HeldBox(
        to_nanoseconds(status.header.stamp), box_of(status), (status.image_width, status.image_height)
    )


class TrackerLens:
    """Takes the camera_info and the `image_rectified` that a running tracker takes, so they cannot disagree.

    A remapped `camera_info` wins. `rectified` serves only while there is no tracker to ask, as when a bag of
    its outputs is played.
    """

    def __init__(self, node: Node, tracker: str, rectified: bool = False) -> None:
        self._node, self._tracker = node, node.resolve_topic_name(tracker)
        own_topic = node.resolve_topic_name("camera_info")
        self._is_remapped = own_topic != node.resolve_topic_name("camera_info", only_expand=True)
        self._rectified, self._answered = rectified, False
        self._parameters = node.create_client(GetParameters, f"{self._tracker}/get_parameters")
        self._questions: deque[Any] = deque()
        self._refreshes = 0
        self._subscribe(own_topic)

    def refresh(self) -> None:
        """Follow any change of the tracker's topic, of its publishers' QoS, and of the parameter."""
        deliver(self._infos.subscription)  # DDS would forget it with its publisher.
        topic = None if self._is_remapped else self._trackers_topic()
        if topic and topic != self._infos.topic:
            self._node.destroy_subscription(self._infos.subscription)
            self._subscribe(topic)
        self._infos.match_publishers()
        self._refreshes += 1
        # DDS can lose a new client's first question, and no box is located until one is answered.
        is_due = not self._answered or self._refreshes >= _REFRESHES_PER_QUESTION
        if is_due and self._parameters.service_is_ready():
            self._ask()

    def calibration(self) -> Calibration:
        """Return the lens model, or raise NoPosition."""
        if not self._answered and self._parameters.service_is_ready():
            raise NoPosition("the tracker has not yet said whether its images are rectified")
        deliver(self._infos.subscription)  # Taken on demand, which saves a wake-up for each image.
        try:
            calibration = self._cache.get(self._rectified)
        except ValueError as error:
            raise NoPosition(str(error)) from None
        if calibration is None:
            raise NoPosition(f"no camera_info has come on {self._infos.topic}")
        return calibration

    def _subscribe(self, topic: str) -> None:
        self._cache = CalibrationCache()
        self._infos = MatchingSubscription(
            self._node,
            CameraInfo,
            topic,
            self._cache.hear,
            1,
            latched=True,
            raw=True,
            callback_group=HiddenFromExecutor(),
        )

    def _trackers_topic(self) -> str | None:
        topics = topics_taken_by(self._node, self._tracker)
        return next((topic for topic, kinds in topics if "sensor_msgs/msg/CameraInfo" in kinds), None)

    def _ask(self) -> None:
        if len(self._questions) == _REFRESHES_PER_QUESTION:
            self._parameters.remove_pending_request(self._questions.popleft())
        self._refreshes = 0
        self._questions.append(self._parameters.call_async(GetParameters.Request(names=["image_rectified"])))
        self._questions[-1].add_done_callback(self._on_answer)

    def _on_answer(self, question: Any) -> None:
        self._answered = True
        for value in question.result().values:
            if value.type == ParameterType.PARAMETER_BOOL:
                self._rectified = value.bool_value
