"""The debug image, which shows a person what the tracker makes of each frame."""

from __future__ import annotations

import array
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import cv2
from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image
from std_msgs.msg import Header

from ..drawing.annotations import draw_overlay
from ..drawing.targets import draw_targets, targets_of
from ..pipeline.frame import Frame, Pixels
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.reports import Overview

_JPEG_QUALITY = 80


class DebugImage:
    """Publishes `~/debug_image`, raw and compressed, only while someone subscribes.

    It draws on a thread of its own, which tracking never waits for.
    """

    def __init__(self, node: Node, header: Callable[[Overview], Header], warn: Callable[[str], None]) -> None:
        self._header, self._warn = header, warn
        self._raw = node.create_publisher(Image, "~/debug_image", 1)
        self._compressed = node.create_publisher(CompressedImage, "~/debug_image/compressed", 1)
        self._bridge_works = True
        self._decoder = ImageDecoder()
        self._painter = ThreadPoolExecutor(1, "overlay")  # Starts its thread with the first job.
        self._waiting: Future[None] | None = None

    def offer(self, overview: Overview, frame: Frame) -> None:
        """Have a frame drawn and published, unless a newer one is offered before its turn. Never waits."""
        raw = self._raw.get_subscription_count() > 0
        compressed = self._compressed.get_subscription_count() > 0
        if raw or compressed:
            if self._waiting is not None:
                self._waiting.cancel()  # The newest frame wins here too.
            self._waiting = self._painter.submit(self._publish, overview, frame, raw, compressed)

    def stop(self) -> None:
        """Finish the image that is being drawn, and end the thread."""
        self._painter.shutdown(cancel_futures=True)

    def _publish(self, overview: Overview, frame: Frame, raw: bool, compressed: bool) -> None:
        report, header = overview.selected, self._header(overview)
        try:
            pixels = frame.decode(self._decoder) if report.pixels is None else report.pixels
            confidence = report.confidence if report.target_id else None
            image = draw_overlay(pixels, report.box, report.state.name, confidence, report.label)
            draw_targets(image, targets_of(overview))
            if compressed:
                _, jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])
                data = array.array("B", jpeg.tobytes())
                self._compressed.publish(
                    CompressedImage(header=header, format="bgr8; jpeg compressed bgr8", data=data)
                )
            if raw:
                message = self._to_message(image)
                message.header = header
                self._raw.publish(message)
        except Exception as error:
            self._warn(f"no debug image: {error}")

    def _to_message(self, image: Pixels) -> Image:
        if self._bridge_works:
            try:
                from cv_bridge import CvBridge

                return CvBridge().cv2_to_imgmsg(image, "bgr8")
            except Exception as error:  # It breaks in several ways beside NumPy 2.
                self._bridge_works = False
                self._warn(f"cv_bridge does not work here, so the debug image is built without it: {error!r}")
        height, width = image.shape[:2]
        data = array.array("B", image.tobytes())
        return Image(height=height, width=width, encoding="bgr8", step=3 * width, data=data)
