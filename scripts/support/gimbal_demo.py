"""A closed loop in real time: scene, delayed video, tracker, MAVLink camera, simulated gimbal, scene."""

from __future__ import annotations

import array
import math
import subprocess
import time
from collections import deque
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
import rclpy
from processes import private_namespace, process
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import CameraInfo, CompressedImage
from simulated_autopilots import ArduPilot
from simulated_mavlink import Radio, mav

from fucolot_ros.drawing.annotations import IDLE_COLOUR, draw_box, draw_footer, draw_overlay
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.video.files import VideoWriter
from fucolot_ros.tracking import Box

WIDTH, HEIGHT, PERIOD, DELAY = 640, 360, 1 / 30, 0.15
FOCAL = WIDTH / 2 / math.tan(math.radians(30))
CROSSING = math.radians(15)
DRIVES, VANISHES, RETURNS, KILLED, END = 1.5, 8.0, 9.0, 13.0, 14.0
"""Seconds after the operator's box was first seen."""
HALT_WITHIN, PATIENCE = 0.3, 60.0


class Moment(NamedTuple):
    """One picture of the flight, and how things stood when it was taken."""

    time: float
    jpeg: np.ndarray
    offset: float
    """Pixels from the middle of the picture to the target."""
    box: Box | None
    rates: np.ndarray


class GimbalFlight:
    """Plays the camera, the station and the autopilot to the two real nodes."""

    def __init__(self, namespace: str, radio: Radio) -> None:
        self._node, self._radio = rclpy.create_node("camera", namespace=namespace), radio
        self._images = self._node.create_publisher(CompressedImage, "image/compressed", 10)
        self._infos = self._node.create_publisher(CameraInfo, "camera_info", 1)
        self._scene, self._autopilot = Scene(2, (WIDTH, HEIGHT)), ArduPilot(radio)
        self._on_the_way: deque[tuple[float, CompressedImage]] = deque()
        self._box: Box | None = None
        self.moments: list[Moment] = []
        self.halts: list[float] = []
        """The times at which the rates became zero."""

    def run(self, tracker: subprocess.Popen) -> None:
        """Pick the car, and follow it until the end. The tracker is killed shortly before that."""
        began = before = exposed = asked = time.monotonic()
        locked = math.inf
        while time.monotonic() - locked < END:
            now = time.monotonic()
            age = now - locked
            self._autopilot.advance(now - before)
            before = now
            for message in self._radio.receive():
                self._hear(message, age)
            if now >= exposed:
                exposed = max(exposed + PERIOD, now)
                self._expose(now, age)
            while self._on_the_way and self._on_the_way[0][0] <= now:
                self._deliver(self._on_the_way.popleft()[1])
            if age >= KILLED:
                tracker.kill()
            if locked == math.inf:
                if self._box:
                    locked = now
                elif now - began > PATIENCE:
                    raise OSError(f"no box came back within {PATIENCE:g} s")
                elif self._radio.peer and now - asked > 1.5:
                    asked = now
                    self._pick_car()
            time.sleep(0.002)

    def _pick_car(self) -> None:
        x, y, width, height = self._scene.box()
        corners = x / WIDTH, y / HEIGHT, (x + width) / WIDTH, (y + height) / HEIGHT
        self._radio.command(mav.MAV_CMD_CAMERA_TRACK_RECTANGLE, *corners)

    def _hear(self, message: Any, age: float) -> None:
        was_turning = self._autopilot.rates.any()
        self._autopilot.hear(message)
        if was_turning and not self._autopilot.rates.any():
            self.halts.append(age)
        if message.get_type() == "CAMERA_TRACKING_IMAGE_STATUS":
            left, top = message.rec_top_x * WIDTH, message.rec_top_y * HEIGHT
            box = left, top, message.rec_bottom_x * WIDTH - left, message.rec_bottom_y * HEIGHT - top
            self._box = box if message.tracking_status else None

    def _expose(self, now: float, age: float) -> None:
        scene, (pitch, yaw) = self._scene, self._autopilot.mount.line_of_sight()
        scene.camera.place(FOCAL * yaw, -FOCAL * pitch)
        scene.target.place(FOCAL * CROSSING * max(age - DRIVES, 0), 20)
        scene.target.present = not VANISHES <= age < RETURNS
        jpeg = cv2.imencode(".jpg", scene.render())[1]
        image = CompressedImage(format="jpeg", data=array.array("B", jpeg.tobytes()))
        image.header.stamp = self._node.get_clock().now().to_msg()
        self._on_the_way.append((now + DELAY, image))
        if age >= 0:
            offset = scene.target.x - scene.camera.x
            self.moments.append(Moment(age, jpeg, offset, self._box, self._autopilot.rates))

    def _deliver(self, image: CompressedImage) -> None:
        k = [FOCAL, 0.0, WIDTH / 2, 0.0, FOCAL, HEIGHT / 2, 0.0, 0.0, 1.0]
        self._infos.publish(CameraInfo(header=image.header, width=WIDTH, height=HEIGHT, k=k))
        self._images.publish(image)


def fly_with_gimbal(output: Path) -> int:
    """Run the demo and write its video. Return the exit code, which is 1 if the car was not kept centred."""
    namespace = private_namespace()
    common = ("--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error")
    with ExitStack() as stack:
        video, radio = stack.enter_context(VideoWriter(output)), Radio()
        stack.enter_context(closing(radio.socket))
        tracker = stack.enter_context(process("tracker_node", *common, "-p", "image_transport:=compressed"))
        bridge = ("-p", f"connection:={radio.connection}", "-p", "gimbal.enabled:=true")
        stack.enter_context(process("mavlink_camera", *common, *bridge))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(rclpy.shutdown)
        print(
            "A station drags a box. The car drives off at 15°/s, vanishes and returns; the tracker is killed"
        )
        flight = GimbalFlight(namespace, radio)
        flight.run(tracker)
        for moment in flight.moments:
            video.write(_drawn(moment))
    kept = _summarise(flight)
    print(f"Annotated video: {output}")
    return int(not kept)


def _drawn(moment: Moment) -> np.ndarray:
    """The box is the one on the operator's screen, so it is late by the video's delay."""
    image = draw_overlay(cv2.imdecode(moment.jpeg, 1), moment.box, "TRACKING" if moment.box else "LOST")
    draw_box(image, (0.4 * WIDTH, 0.4 * HEIGHT, WIDTH / 5, HEIGHT / 5), IDLE_COLOUR, bold=False)
    killed = "  tracker killed" * (moment.time >= KILLED)
    draw_footer(image, "pitch {:+5.1f}  yaw {:+5.1f} deg/s".format(*np.degrees(moment.rates)) + killed)
    return image


def _summarise(flight: GimbalFlight) -> bool:
    def offsets(start: float) -> list[float]:
        return [each.offset for each in flight.moments if start <= each.time < VANISHES]

    worst, settled = np.abs(offsets(DRIVES)).max(), np.abs(offsets(DRIVES + 3)).max()
    print(f"With {DELAY * 1000:.0f} ms of video delay, the middle fifth is {WIDTH / 10:.0f} px to each side")
    print(
        f"The car was at most {worst:.0f} px from the middle, and {settled:.0f} px from 3 s after its start"
    )
    waits = [
        min((halt - at for halt in flight.halts if halt >= at), default=math.inf) for at in (VANISHES, KILLED)
    ]
    print("The rates were zero {:.2f} s after it vanished, and {:.2f} s after the kill".format(*waits))
    kept = worst <= WIDTH / 10 and max(waits) <= HALT_WITHIN
    if not kept:
        print("That misses the mark. The loop runs in real time, so it needs two idle cores")
    return bool(kept)
