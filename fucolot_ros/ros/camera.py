"""The node's input: images and their calibration, received on a thread of their own."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CameraInfo

from ..extras import PYAV
from ..geometry.bearing import Calibration, Ray
from ..interface.parameters import Settings
from ..interface.transports import VIDEO_ONLY
from ..pipeline.frame import Frame
from ..pipeline.pixels.errors import ImageError
from ..pipeline.reports import Sighting
from .calibration_cache import CalibrationCache
from .frame_reader import FrameReader, message_class
from .rclpy_internals import HiddenFromExecutor, Waiter, deliver
from .subscriptions import MatchingSubscription
from .topics import camera_info_topic, image_topic, similar_image_topics

_QUEUE_DEPTH = 5  # It is emptied at once, so this adds no delay; it lets a burst reach the history.
_VIDEO_QUEUE_DEPTH = 10  # A packet that it loses costs every picture up to the next key frame.
_PIECES_QUEUE_DEPTH = 256  # The pieces of a key frame come all at once.
_PATIENCE, _MATCH_PERIOD = 0.1, 0.5  # Seconds between looks at the publishers' QoS: without images, and with.
_SILENCE_BEFORE_WARNING = 1.5


class Camera:
    """Subscribes to a camera's images and calibration.

    `on_frame` gets each frame, on the receiving thread, with its focal length while it `has_targets`.
    `refused` counts the images that were dropped, and `warn` is told why.
    """

    def __init__(
        self,
        node: Node,
        settings: Settings,
        on_frame: Callable[[Frame], None],
        warn: Callable[[str], None],
        has_targets: Callable[[], bool] = lambda: False,
    ) -> None:
        self._node, self._on_frame, self._warn = node, on_frame, warn
        self._has_targets, self.settings = has_targets, settings
        self.refused = 0
        self._heard_at = time.monotonic()
        self._info_lock = threading.Lock()
        self._calibrations = CalibrationCache()

        transport = settings.values["image_transport"]
        self.topic = image_topic(node, transport)
        if transport in VIDEO_ONLY:
            PYAV.require(f"the {transport} transport")
        self._running = False

    def start(self) -> None:
        """Subscribe. It may be started again after each `stop`."""
        node, transport = self._node, self.settings.values["image_transport"]
        self._reader, self._heard_at = FrameReader(transport), time.monotonic()
        direct: dict[str, Any] = {"raw": True, "callback_group": HiddenFromExecutor()}
        self._images = MatchingSubscription(
            node,
            message_class(transport),
            self.topic,
            self._on_image,
            _QUEUE_DEPTH if transport == "raw" else _VIDEO_QUEUE_DEPTH,
            reliability=self.settings.values["image_qos"],
            **direct,
        )
        self._infos = MatchingSubscription(
            node,
            CameraInfo,
            camera_info_topic(node, self.topic),
            self._calibrations.hear,
            1,
            latched=True,
            **direct,
        )
        self._running = True
        self._thread = threading.Thread(target=self._receive, name="camera", daemon=True)
        self._thread.start()

    def stop(self) -> bool:
        """Unsubscribe. Return False if the thread is stuck."""
        if not self._running:
            return True
        self._running = False
        self._thread.join(1.0)
        if self._thread.is_alive():
            return False
        with self._info_lock:
            for each in (self._images, self._infos):
                self._node.destroy_subscription(each.subscription)
        return True

    @property
    def running(self) -> bool:
        """Whether it is subscribed."""
        return self._running

    def bearing(self, sighting: Sighting) -> Ray | None:
        """Return the direction to a sighting, or None without a calibration that fits."""
        try:
            if calibration := self._calibration():
                return calibration.ray(*sighting.centre, sighting.width, sighting.height)
        except ValueError as error:
            self._warn(f"no bearing: {error}")
        return None

    def warn_if_silent(self) -> None:
        """Name other topics if no images come."""
        silence = time.monotonic() - self._heard_at
        if silence < _SILENCE_BEFORE_WARNING or not self._running:
            return
        similar = ", ".join(similar_image_topics(self._node, self.topic)) or "none"
        transport, qos = self.settings.values["image_transport"], self.settings.values["image_qos"]
        self._warn(
            f"no images on {self.topic} for {silence:.0f} s. Check the topic, image_transport ({transport}) "
            f"and image_qos ({qos}). Image topics with a publisher: {similar}"
        )

    def _receive(self) -> None:
        waiter, matched_at = Waiter(self._node.context), time.monotonic()
        while self._running:
            waiter.wait(self._images.subscription, _PATIENCE)
            if not deliver(self._images.subscription) or time.monotonic() - matched_at >= _MATCH_PERIOD:
                matched_at = time.monotonic()
                self._images.match_publishers(self.settings.values["image_qos"])
                with self._info_lock:
                    deliver(self._infos.subscription)  # DDS would forget it with its publisher.
                    self._infos.match_publishers()

    def _on_image(self, message: bytes) -> None:
        self._heard_at = time.monotonic()
        for frame in self._reader.read(message):
            if isinstance(frame, ImageError):
                self.refused += 1
                self._warn(f"image dropped: {frame}")
            else:
                self._on_frame(self._with_focal_length(frame))
        if self._reader.in_pieces:
            self._images.depth = _PIECES_QUEUE_DEPTH

    def _with_focal_length(self, frame: Frame) -> Frame:
        with suppress(ValueError):  # `bearing` tells the user.
            if self._has_targets() and (calibration := self._calibration()):
                return replace(frame, focal_length=calibration.focal_length(frame.width, frame.height))
        return frame

    def _calibration(self) -> Calibration | None:
        with self._info_lock:
            if self._running:
                deliver(self._infos.subscription)  # Taken on demand, which saves a wake-up for each image.
            return self._calibrations.get(self.settings.values["image_rectified"])
