"""What the demos that fly in real time share: a delayed camera, a station, and a simulated ArduPilot."""

from __future__ import annotations

import array
import math
import subprocess
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple

import cv2
import numpy as np
import rclpy
from processes import private_namespace, process
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CameraInfo, CompressedImage
from simulated_autopilots import PASS, ArduPilot
from simulated_mavlink import Radio, mav

from fucolot_ros.pipeline.frame import to_nanoseconds
from fucolot_ros.pipeline.picks import edges_of
from fucolot_ros.tracking import Box

WIDTH, HEIGHT, DELAY = 640, 360, 0.15
PATIENCE = 60.0


class Programs(NamedTuple):
    """The processes of the tracker and of the bridge."""

    tracker: subprocess.Popen
    bridge: subprocess.Popen


@contextmanager
def real_nodes(*bridge_parameters: str, locator: bool = False) -> Iterator[tuple[Node, Radio, Programs]]:
    """Run the tracker and the bridge with its gimbal. Give a node beside them, the radio and both."""
    namespace = private_namespace()
    common = ("--ros-args", "-r", f"__ns:={namespace}", "-r", "/tf:=tf", "--log-level", "error")
    with ExitStack() as stack:
        radio = Radio()
        stack.enter_context(closing(radio.socket))
        tracker = stack.enter_context(process("tracker_node", *common, "-p", "image_transport:=compressed"))
        parameters = (f"connection:={radio.connection}", "gimbal.enabled:=true", *bridge_parameters)
        flags = (word for parameter in parameters for word in ("-p", parameter))
        bridge = stack.enter_context(process("mavlink_camera", *common, *flags))
        if locator:
            stack.enter_context(process("locator_node", *common))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        yield rclpy.create_node("camera", namespace=namespace), radio, Programs(tracker, bridge)


class ClosedLoop(ABC):
    """Plays the camera, the station and the autopilot to the real nodes. A subclass supplies the scene.

    An `age` is in seconds since the operator's box was first seen, and minus infinity before that.
    """

    def __init__(self, node: Node, radio: Radio, k: list[float], frame_rate: float) -> None:
        self._node, self._radio, self._k, self._period = node, radio, k, 1 / frame_rate
        self._images = node.create_publisher(CompressedImage, "image/compressed", 10)
        self._infos = node.create_publisher(CameraInfo, "camera_info", 1)
        self.autopilot = ArduPilot(radio)
        self._on_the_way: deque[tuple[float, CompressedImage]] = deque()
        self.notices = ""
        """What the bridge has told the operator since the pick."""
        self.shown_box: Box | None = None
        """The box on the operator's screen."""
        self.picked: Box | None = None
        """The box that the operator drew."""
        self.newest_at_pick = 0
        """The stamp of the tracker's newest image at that moment."""

    def run(self, seconds: float) -> None:
        """Pick the target, and fly on for so long."""
        began = before = exposed = asked = time.monotonic()
        locked, delivered, newest = math.inf, math.inf, 0
        while time.monotonic() - locked < seconds:
            now, stamp = time.monotonic(), self._node.get_clock().now().to_msg()
            age, steps = now - locked, math.ceil((now - before) / PASS)
            for _ in range(steps):  # Small ones also after a hitch, so that each report is of its own time.
                self.advance((now - before) / steps, age)
            before = now
            for message in self._radio.receive():
                self.hear(message, age)
            if now >= exposed:
                exposed = max(exposed + self._period, now)
                self._expose(now, stamp, age)
            while self._on_the_way and self._on_the_way[0][0] <= now:
                self._deliver(image := self._on_the_way.popleft()[1])
                delivered, newest = now, to_nanoseconds(image.header.stamp)
            if locked == math.inf:
                if self.shown_box:
                    locked = now
                elif now - began > PATIENCE:
                    raise OSError(f"no box came back within {PATIENCE:g} s")
                elif self._radio.peer and now - asked > 1.5 and 0.2 < (now - delivered) / self._period < 0.4:
                    # Between two images, so that it is certain which one the bridge counts back from.
                    asked, self.newest_at_pick = now, newest
                    self._pick()
            time.sleep(0.002)

    def advance(self, seconds: float, age: float) -> None:
        """Move on in time."""
        self.autopilot.advance(seconds)

    def hear(self, message: Any, age: float) -> None:
        """Take a message from the bridge."""
        self.autopilot.hear(message)
        if message.get_type() == "STATUSTEXT" and age >= 0:
            self.notices += f"\n  at {age:.1f} s, " * (message.chunk_seq == 0) + message.text
        elif message.get_type() == "CAMERA_TRACKING_IMAGE_STATUS":
            left, top = message.rec_top_x * WIDTH, message.rec_top_y * HEIGHT
            box = left, top, message.rec_bottom_x * WIDTH - left, message.rec_bottom_y * HEIGHT - top
            self.shown_box = box if message.tracking_status else None

    def publish(self, publisher: Any, message: Any) -> None:
        """Send a message to the nodes."""
        publisher.publish(message)

    @abstractmethod
    def true_box(self) -> Box:
        """Return where the target was in the last picture."""

    @abstractmethod
    def render(self, stamp: Any, age: float) -> np.ndarray:
        """Return what the camera sees now."""

    @abstractmethod
    def record(self, jpeg: np.ndarray, age: float) -> None:
        """Note how things stood when that picture was taken."""

    def _pick(self) -> None:
        # In MAVLink's precision, so that a replay can start from the very same box.
        corners = left, top, right, bottom = np.array(edges_of(self.true_box(), WIDTH, HEIGHT), "f4").tolist()
        self.picked = left * WIDTH, top * HEIGHT, (right - left) * WIDTH, (bottom - top) * HEIGHT
        self._radio.command(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, *corners)

    def _expose(self, now: float, stamp: Any, age: float) -> None:
        jpeg = cv2.imencode(".jpg", self.render(stamp, age))[1]
        image = CompressedImage(format="jpeg", data=array.array("B", jpeg.tobytes()))
        image.header.stamp = stamp
        self._on_the_way.append((now + DELAY, image))
        if age >= 0:
            self.record(jpeg, age)

    def _deliver(self, image: CompressedImage) -> None:
        self.publish(self._infos, CameraInfo(header=image.header, width=WIDTH, height=HEIGHT, k=self._k))
        self.publish(self._images, image)
