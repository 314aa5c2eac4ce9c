"""An operator's view of a tracker: its camera's newest image, its status and its services."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import RegionOfInterest
from std_srvs.srv import Trigger

from fucolot_ros.msg import TargetList, TrackerStatus
from fucolot_ros.srv import SetTarget, TargetId

from ..interface.messages import time_fields
from ..interface.transports import MESSAGE_TYPES, TRANSPORTS
from ..pipeline.frame import Frame
from ..pipeline.pixels.errors import ImageError
from ..tracking import Box
from .frame_reader import FrameReader, message_class
from .subscriptions import MatchingSubscription
from .topics import topics_taken_by

SILENCE = 1.0
"""Seconds after which the last status no longer tells what is going on."""
REPLY_TIMEOUT = 5.0
_GRAPH_PERIOD = 0.5
_MAX_CALLBACKS = 12
_VIDEO_QUEUE_DEPTH = 10


class TrackerClient:
    """Listens to a running tracker and to its camera, and sends it an operator's requests.

    Nothing here blocks: call `spin` often. `notify` is given the outcome of each request.
    """

    def __init__(self, node: Node, tracker: str, topic: str | None, notify: Callable[[str], None]) -> None:
        self._node, self._notify = node, notify
        self.tracker = node.resolve_topic_name(tracker)
        self.topic = topic and node.resolve_topic_name(topic)
        """By default the one that the tracker subscribes to."""
        self.frame: Frame | None = None
        self.targets = TargetList()
        self._status: Any = None
        self._status_time = self._graph_time = -float("inf")
        self._images: MatchingSubscription | None = None
        self._request: tuple[Any, float] | None = None
        self._set = node.create_client(SetTarget, f"{self.tracker}/set_target")
        self._add = node.create_client(SetTarget, f"{self.tracker}/add_target")
        self._select = node.create_client(TargetId, f"{self.tracker}/select_target")
        self._remove = node.create_client(TargetId, f"{self.tracker}/remove_target")
        self._clear = node.create_client(Trigger, f"{self.tracker}/clear_target")
        node.create_subscription(
            TrackerStatus, f"{self.tracker}/status", self._on_status, qos_profile_sensor_data
        )
        node.create_subscription(
            TargetList, f"{self.tracker}/targets", self._on_targets, qos_profile_sensor_data
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    @property
    def status(self) -> Any:
        """The newest TrackerStatus, or None while the tracker is silent."""
        return self._status if time.monotonic() - self._status_time < SILENCE else None

    def spin(self) -> None:
        """Take the messages that are waiting, and report on a request that was answered or timed out."""
        now = time.monotonic()
        if now - self._graph_time > _GRAPH_PERIOD:
            self._graph_time = now
            self._follow_camera()
        for _ in range(_MAX_CALLBACKS):
            self._executor.spin_once(timeout_sec=0)
        if self._request is not None:
            future, sent = self._request
            if future.done() or now - sent > REPLY_TIMEOUT:
                self._request = None
                self._notify(self._describe(future.result()))

    def set_target(self, box: Box, stamp: int, label: str, add: bool = False) -> None:
        """Ask the tracker to follow a box in the image with this stamp, alone or as an added target."""
        x, y, width, height = (round(value) for value in box)
        roi = RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height)
        request = SetTarget.Request(roi=roi, stamp=Time(**time_fields(stamp)), label=label)
        self._call(self._add if add else self._set, request)

    def select_next(self) -> None:
        """Ask the tracker to select the target with the next id, or the first after the last."""
        ids = [each.target_id for each in self.targets.targets] or [0]
        later = next((each for each in ids if each > self.targets.selected_id), ids[0])
        self._call(self._select, TargetId.Request(target_id=later))

    def remove_selected(self) -> None:
        """Ask the tracker to remove the selected target."""
        self._call(self._remove, TargetId.Request(target_id=self.targets.selected_id))

    def clear_target(self) -> None:
        """Ask the tracker to remove every target."""
        self._call(self._clear, Trigger.Request())

    def _call(self, client: Any, request: Any) -> None:
        if client.service_is_ready():
            self._request = (client.call_async(request), time.monotonic())
        else:
            self._notify(f"no tracker answers at {self.tracker}: start it, or name it with --node")

    def _describe(self, reply: Any) -> str:
        if reply is None:
            return f"no reply from {self.tracker}"
        return str(reply.message) if reply.success else f"refused: {reply.message}"

    def _follow_camera(self) -> None:
        if self._images is not None:
            self._images.match_publishers()
            return
        for topic, kinds in sorted(self._candidate_topics()):
            if transport := TRANSPORTS.get(kinds[0]):
                self.topic, self._reader = topic, FrameReader(transport)
                depth = 1 if transport == "raw" else _VIDEO_QUEUE_DEPTH
                self._images = MatchingSubscription(
                    self._node, message_class(transport), topic, self._on_image, depth, raw=True
                )
                return

    def _candidate_topics(self) -> list[tuple[str, list[str]]]:
        """Return names and types: the chosen topic's transports, or else all that the tracker takes."""
        if self.topic:
            names = (self.topic, *(f"{self.topic}/{transport}" for transport in MESSAGE_TYPES))
            return [(name, kinds) for name, kinds in self._node.get_topic_names_and_types() if name in names]
        return topics_taken_by(self._node, self.tracker)

    def _on_image(self, message: bytes) -> None:
        for frame in self._reader.read(message):
            if isinstance(frame, ImageError):
                self._notify(f"bad image: {frame}")
            else:
                self.frame = frame

    def _on_targets(self, targets: Any) -> None:
        self.targets = targets

    def _on_status(self, status: Any) -> None:
        self._status, self._status_time = status, time.monotonic()
