"""A closed loop in real time: scene, delayed video, tracker, MAVLink camera, simulated gimbal, scene."""

from __future__ import annotations

import math
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from closed_loop import DELAY, HEIGHT, WIDTH, ClosedLoop, real_nodes
from rclpy.node import Node
from simulated_mavlink import Radio

from fucolot_ros.drawing.annotations import IDLE_COLOUR, draw_box, draw_footer, draw_overlay
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.video.files import VideoWriter
from fucolot_ros.tracking import Box

FOCAL = WIDTH / 2 / math.tan(math.radians(30))
CROSSING = math.radians(15)
DRIVES, VANISHES, RETURNS, KILLED, END = 1.5, 8.0, 9.0, 13.0, 14.0
"""Seconds after the operator's box was first seen."""
HALT_WITHIN = 0.3


class Moment(NamedTuple):
    """One picture of the flight, and how things stood when it was taken."""

    time: float
    jpeg: np.ndarray
    offset: float
    """Pixels from the middle of the picture to the target."""
    box: Box | None
    rates: np.ndarray


class GimbalFlight(ClosedLoop):
    """A car crosses the picture, vanishes and returns. The tracker is killed shortly before the end."""

    def __init__(self, node: Node, radio: Radio, tracker: subprocess.Popen) -> None:
        super().__init__(node, radio, [FOCAL, 0.0, WIDTH / 2, 0.0, FOCAL, HEIGHT / 2, 0.0, 0.0, 1.0], 30)
        self._scene, self._tracker = Scene(2, (WIDTH, HEIGHT)), tracker
        self.moments: list[Moment] = []
        self.turns: list[list[float]] = []
        """When the rates left zero, and when they returned to it."""

    def advance(self, seconds: float, age: float) -> None:
        """Move on in time, and kill the tracker when that is due."""
        super().advance(seconds, age)
        if age >= KILLED:
            self._tracker.kill()

    def hear(self, message: Any, age: float) -> None:
        """Pass the message on, and note when the gimbal starts and halts."""
        was_turning = self.autopilot.rates.any()
        super().hear(message, age)
        if self.autopilot.rates.any() and not was_turning:
            self.turns.append([age, math.inf])
        elif was_turning and not self.autopilot.rates.any():
            self.turns[-1][1] = age

    def true_box(self) -> Box:
        """Return the box around the car."""
        return self._scene.box()

    def render(self, stamp: Any, age: float) -> np.ndarray:
        """Return the part of the scene that the gimbal points at."""
        scene, (pitch, yaw) = self._scene, self.autopilot.mount.line_of_sight()
        scene.camera.place(FOCAL * yaw, -FOCAL * pitch)
        scene.target.place(FOCAL * CROSSING * max(age - DRIVES, 0), 20)
        scene.target.present = not VANISHES <= age < RETURNS
        return scene.render()

    def record(self, jpeg: np.ndarray, age: float) -> None:
        """Keep the picture, with how far off centre the car is."""
        offset = self._scene.target.x - self._scene.camera.x
        self.moments.append(Moment(age, jpeg, offset, self.shown_box, self.autopilot.rates))


def fly_with_gimbal(output: Path) -> int:
    """Run the demo and write its video. Return the exit code, which is 1 if the car was not kept centred."""
    with VideoWriter(output) as video, real_nodes("ground.enabled:=false") as (node, radio, programs):
        print(
            "A station drags a box. The car drives off at 15°/s, vanishes and returns; the tracker is killed"
        )
        flight = GimbalFlight(node, radio, programs.tracker)
        flight.run(END)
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
    kept = worst <= WIDTH / 10
    for event, at in (("the car vanished", VANISHES), ("the tracker was killed", KILLED)):
        # A bearing that was on its way may still start a gimbal that was at rest.
        halt = max((end for start, end in flight.turns if start < at + HALT_WITHIN), default=-math.inf)
        if halt < at:
            print(f"When {event}, the gimbal had been at rest for {at - halt:.2f} s, so that shows nothing")
        elif halt == math.inf:
            print(f"After {event}, the gimbal never halted")
        else:
            print(f"The rates were zero {halt - at:.2f} s after {event}")
        kept = kept and at <= halt <= at + HALT_WITHIN
    if flight.notices:
        print(f"The bridge told the operator:{flight.notices}")
    if not kept:
        print("That misses the mark. The loop runs in real time, so it needs two idle cores")
    return bool(kept)
