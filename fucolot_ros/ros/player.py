"""Publishes recorded images as a camera driver would, and poses as an autopilot would."""

from __future__ import annotations

import array
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.duration import Duration
from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, RegionOfInterest
from std_msgs.msg import Header

from ..interface.messages import time_fields
from ..interface.transports import transport_topic
from ..io.recording import Channel
from ..io.video import nal
from ..pipeline.frame import NANOSECONDS
from ..pipeline.pixels.images import CompressedImage, RawImage
from .frame_reader import message_class
from .subscriptions import installed_class
from .topics import camera_info_topic

CLOCK_PERIOD = 0.01
"""Seconds between messages on /clock."""
SETTLING_TIME = 0.5
"""Seconds for a subscriber that we have discovered to discover us."""
MAX_BACKLOG = 0.1
"""Seconds. A player that is further behind slows down, instead of sending a burst."""
QUEUE_DEPTH = 5
POSE_MARGIN = NANOSECONDS // 2
"""For how long poses are played before the first image, and after the last."""


class Player:
    """Publishes images with their camera_info at a recording's pace, and /clock if `clock` is true.

    `topic` is the raw image's name, whatever the transport, and `rate` is the speed, with 1 for as
    recorded. The topics are reliable, which suits every subscriber.
    """

    def __init__(self, node: Node, topic: str, transport: str, rate: float, clock: bool) -> None:
        self.topic = transport_topic(node.resolve_topic_name(topic), transport)
        self._message_class = message_class(transport)
        self._images = node.create_publisher(self._message_class, self.topic, QUEUE_DEPTH)
        self._infos = node.create_publisher(CameraInfo, camera_info_topic(node, self.topic), QUEUE_DEPTH)
        self._clock = node.create_publisher(Clock, "/clock", QUEUE_DEPTH) if clock else None
        self.transport, self._count = transport, 0
        self._rate = rate
        self._last: tuple[int, float] | None = None  # The last image's recorded time, and when it was due.
        self._gap = 0.1  # Recorded seconds between the last two images.

    def wait_for_subscriber(self, timeout: float) -> None:
        """Return once the images have a subscriber that is ready for them, or after `timeout` seconds."""
        deadline = time.monotonic() + timeout
        while time.monotonic() < deadline:
            if self._images.get_subscription_count():
                time.sleep(SETTLING_TIME)
                return
            time.sleep(0.02)

    def wait_until(self, recorded: int, on_tick: Callable[[int], None] | None = None) -> None:
        """Sleep until an image recorded at that time is due. /clock and `on_tick` are told the time."""
        due = time.monotonic()
        if self._last is not None:
            previous, previous_due = self._last
            if recorded > previous:  # Else it has looped, or the recorder's clock stood still.
                self._gap = (recorded - previous) / NANOSECONDS
            due = max(previous_due + self._gap / self._rate, due - MAX_BACKLOG)
            while (left := due - time.monotonic()) > 0:
                self._tick(max(previous, recorded - round(left * self._rate * NANOSECONDS)), on_tick)
                time.sleep(min(left, CLOCK_PERIOD if self._clock or on_tick else 1.0))
        self._last = (recorded, due)
        self._tick(recorded, on_tick)

    def publish(
        self,
        image: RawImage | CompressedImage,
        info: Any,
        stamp: int,
        frame_id: str,
        size: tuple[int, int] = (0, 0),
    ) -> None:
        """Publish an image and its camera_info. Only the ffmpeg transport needs its width and height."""
        header = Header(stamp=Time(**time_fields(stamp)), frame_id=frame_id)
        data = array.array("B")  # The one type that rclpy takes without checking each byte.
        data.frombytes(image.data)
        fields: dict[str, Any] = image._asdict() | {"data": data}
        if self.transport == "foxglove":
            fields |= {"timestamp": header.stamp, "frame_id": frame_id}
        else:
            fields["header"] = header
        if self.transport == "ffmpeg":
            is_key = nal.starting_codec(nal.split(bytes(data))) is not None
            fields["encoding"] = fields.pop("format").replace("h265", nal.H265)
            fields |= {"width": size[0], "height": size[1], "pts": self._count, "flags": int(is_key)}
        self._count += 1
        self._infos.publish(_camera_info(info, header))
        self._images.publish(self._message_class(**fields))

    def flush(self) -> None:
        """Wait for the last images to arrive."""
        self._images.wait_for_all_acked(Duration(seconds=5))
        time.sleep(SETTLING_TIME)

    def _tick(self, now: int, on_tick: Callable[[int], None] | None) -> None:
        if self._clock is not None:
            self._clock.publish(Clock(clock=Time(**time_fields(now))))
        if on_tick:
            on_tick(now)


class PosePlayer:
    """Publishes some of a bag's channels, each on the topic that `add` gives it."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self.publishers: dict[Channel, Any] = {}
        self._messages: Iterator[tuple[int, Channel, Any]] = iter(())
        self._next: tuple[int, Channel, Any] | None = None

    def add(self, channel: Channel, topic: str) -> bool:
        """Make a publisher, and return whether that could be done: the type's package may be missing."""
        if kind := installed_class(channel[1]):
            self.publishers[channel] = self._node.create_publisher(kind, topic, 100)
        return bool(kind)

    def wait_for_subscriber(self) -> None:
        """Return once the first topic has one."""
        while not next(iter(self.publishers.values())).get_subscription_count():
            time.sleep(0.02)

    def start(self, messages: Iterable[tuple[int, Channel, Any]], first_image: int) -> None:
        """Take a bag's messages, for a lap that begins at that time of recording."""
        self._messages = (each for each in messages if each[0] >= first_image - POSE_MARGIN)
        self._next = next(self._messages, None)

    def publish_until(self, recorded: int) -> None:
        """Publish what had been recorded by that time."""
        while self._next and self._next[0] <= recorded:
            publisher = self.publishers[self._next[1]]
            publisher.publish(_filled(publisher.msg_type(), self._next[2]))
            self._next = next(self._messages, None)


def _filled(message: Any, recorded: Any) -> Any:
    """Copy the fields of a message of `rosbags`, from either ROS, into one of rclpy."""
    for name in message.get_fields_and_field_types():
        own, value = getattr(message, name), getattr(recorded, name, None)
        if hasattr(own, "get_fields_and_field_types"):
            _filled(own, value)
        elif hasattr(own, "shape"):
            own[:] = value
        elif value is not None:
            setattr(message, name, value)
    return message


def _camera_info(info: Any, header: Header) -> CameraInfo:
    plain = ("width", "height", "distortion_model", "binning_x", "binning_y")
    roi = {name: getattr(info.roi, name) for name in RegionOfInterest.get_fields_and_field_types()}
    return CameraInfo(
        header=header,
        roi=RegionOfInterest(**roi),
        **{name: getattr(info, name) for name in plain},
        **{name: [float(value) for value in getattr(info, name)] for name in "dkrp"},
    )
