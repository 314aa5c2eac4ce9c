"""An aircraft follows a car in real time, through the real tracker, MAVLink camera and locator."""

from __future__ import annotations

import math
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from closed_loop import DELAY, HEIGHT, WIDTH, ClosedLoop, real_nodes
from follow_replay import FlightRecorder
from follow_video import Snapshot, draw_flight
from geometry_msgs.msg import Quaternion, QuaternionStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix
from simulated_aircraft import ros_quaternion, rotation
from simulated_camera import Block, PinholeCamera
from simulated_mavlink import Radio

from fucolot_ros.io.bags.writer import write_bag
from fucolot_ros.io.video.files import VideoWriter
from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.tracking import Box

FRAME_RATE, ALTITUDE, TOP_SPEED = 20, 50.0, 10.0
DRIVES, VANISHES, END = 2.0, 22.0, 30.0
"""Seconds after the operator's box was first seen."""
MARK = 0.5
"""The RMS error to stay under, in metres and in m/s."""
_FIRST_COURSE = math.radians(40)


class FollowFlight(ClosedLoop):
    """The aircraft starts 45° above and behind the car, and its pilot has chosen the Follow mode."""

    def __init__(self, node: Node, radio: Radio) -> None:
        self._camera, self._car = PinholeCamera(WIDTH, HEIGHT, 40), Block(np.zeros(2), _FIRST_COURSE)
        super().__init__(node, radio, self._camera.k, FRAME_RATE)
        self._speed = 0.0
        self._aircraft = self.autopilot.aircraft
        self._aircraft.position = rotation(0, 0, _FIRST_COURSE) @ (-ALTITUDE, 0, -ALTITUDE)
        self._aircraft.angles[2] = _FIRST_COURSE
        self.autopilot.mount.angles = np.array([-math.pi / 4, _FIRST_COURSE])
        self.autopilot.point_at(*self.autopilot.mount.angles)
        self.autopilot.follow.choose()
        self._odometry = node.create_publisher(Odometry, "odometry", qos_profile_sensor_data)
        self._gimbal = node.create_publisher(QuaternionStamped, "gimbal_attitude", qos_profile_sensor_data)
        self._fix = node.create_publisher(NavSatFix, "fix", qos_profile_sensor_data)
        self.recorder = FlightRecorder()
        node.create_subscription(Odometry, "fucolot_locator/position", self._on_position, 100)
        self._truths: dict[tuple[int, int], np.ndarray] = {}
        self._estimate: np.ndarray | None = None
        self.snapshots: list[Snapshot] = []
        self.errors: dict[str, list[np.ndarray]] = {"~/position": [], "FOLLOW_TARGET": []}
        """Of north, east and their rates, while the car drives in view."""
        self.follow_speeds: list[tuple[float, float]] = []
        """The age at each FOLLOW_TARGET, and the speed in it."""

    def advance(self, seconds: float, age: float) -> None:
        """Drive the car through an S-bend, and fly after it."""
        if DRIVES <= age < VANISHES:
            self._speed = min(self._speed + 1.5 * seconds, TOP_SPEED)
            self._car.heading = _FIRST_COURSE + 0.3 * (1 - math.cos((age - DRIVES) / 2.5))
            self._car.place = self._car.place + self._truth()[2:] * seconds
        super().advance(seconds, age)

    def hear(self, message: Any, age: float) -> None:
        """Pass the message on, and compare a FOLLOW_TARGET with the truth of this moment."""
        super().hear(message, age)
        if message.get_type() == "FOLLOW_TARGET":
            self.follow_speeds.append((age, math.hypot(*message.vel)))
            if DRIVES <= age < VANISHES:
                place = self.autopilot.home.metres_to(message.lat / 1e7, message.lon / 1e7)
                self.errors["FOLLOW_TARGET"].append(np.append(place, message.vel[:2]) - self._truth())

    def publish(self, publisher: Any, message: Any) -> None:
        """Send a message, and record it."""
        super().publish(publisher, message)
        self.recorder.hear(f"/{publisher.topic}", message)

    def true_box(self) -> Box:
        """Return the box around the car."""
        return self._camera.box_of(self._car)

    def render(self, stamp: Any, age: float) -> np.ndarray:
        """Take a picture, and publish the pose as mavros would."""
        self._camera.position, self._camera.attitude = self._aircraft.position, self.autopilot.mount.camera()
        self._publish_pose(stamp)
        if DRIVES <= age < VANISHES:
            self._truths[stamp.sec, stamp.nanosec] = self._truth()
        return self._camera.render(self._car if age < VANISHES else None)

    def record(self, jpeg: np.ndarray, age: float) -> None:
        """Keep the picture, with the estimate that has come since the last one."""
        for _ in range(2):
            rclpy.spin_once(self._node, timeout_sec=0)
        car = self._car.place if age < VANISHES else None
        aircraft = self._aircraft
        self.snapshots.append(
            Snapshot(jpeg, self.shown_box, car, self._estimate, aircraft.position[:2], aircraft.speed)
        )
        self._estimate = None

    def _truth(self) -> np.ndarray:
        course = np.array([math.cos(self._car.heading), math.sin(self._car.heading)])
        return np.append(self._car.place, self._speed * course)

    def _publish_pose(self, stamp: Any) -> None:
        odometry, (north, east, down) = Odometry(child_frame_id="base_link"), self._aircraft.position.tolist()
        odometry.header.stamp, odometry.header.frame_id = stamp, "map"
        pose = odometry.pose.pose
        pose.position.x, pose.position.y, pose.position.z = east, north, -down
        pose.orientation = Quaternion(**ros_quaternion(rotation(*self._aircraft.angles)))
        self.publish(self._odometry, odometry)
        camera = Quaternion(**ros_quaternion(self._camera.attitude))
        self.publish(self._gimbal, QuaternionStamped(header=odometry.header, quaternion=camera))
        home, fix = self.autopilot.home, NavSatFix(header=odometry.header)
        fix.latitude, fix.longitude = home.degrees_of(north, east)
        fix.altitude = home.altitude + home.geoid_height - down
        self.publish(self._fix, fix)

    def _on_position(self, message: Odometry) -> None:
        place, velocity, stamp = message.pose.pose.position, message.twist.twist.linear, message.header.stamp
        self.recorder.hear("/fucolot_locator/position", message)
        self._estimate = np.array([place.y, place.x, velocity.y, velocity.x])
        if (truth := self._truths.get((stamp.sec, stamp.nanosec))) is not None:
            self.errors["~/position"].append(self._estimate - truth)


def fly_and_follow(output: Path, bag: Path | None) -> int:
    """Run the demo, and write its video and any bag. Return the exit code: 1 if it misses the mark."""
    with VideoWriter(output, FRAME_RATE) as video, write_bag(bag) if bag else nullcontext() as writer:
        with real_nodes("follow.enabled:=true", locator=True) as (node, radio, _):
            print(
                f"A station picks a car. It drives off at up to {TOP_SPEED:g} m/s, is followed, and vanishes"
            )
            flight = FollowFlight(node, radio)
            flight.run(END)
        for image in draw_flight(flight.snapshots):
            video.write(image)
        if writer:
            flight.recorder.write(writer)
    kept = _summarise(flight)
    print(f"Video with a map: {output}")
    if bag:
        # The node takes the nearest image, and a replay the next one.
        picked_on = flight.newest_at_pick - round((BridgeConfig.video_delay + 0.5 / FRAME_RATE) * 1e9)
        kept &= flight.recorder.replay(bag, flight.picked, picked_on)
    return int(not kept)


def _summarise(flight: FollowFlight) -> bool:
    print(f"From {ALTITUDE:g} m up and 45° down, with {DELAY * 1000:.0f} ms of video delay and exact poses:")
    errors = {}
    for name, rows in flight.errors.items():
        squares = np.square(rows or [[math.nan] * 4]).mean(axis=0)
        errors[name] = np.sqrt(squares.reshape(2, 2).sum(axis=1))
        print(
            "  {:<14}{:4} messages, off by {:.2f} m and {:.2f} m/s RMS".format(name, len(rows), *errors[name])
        )
    moving = max((age for age, speed in flight.follow_speeds if speed > 1), default=math.nan) - VANISHES
    silent = max((age for age, _ in flight.follow_speeds), default=math.nan) - VANISHES
    print(
        f"The car vanished. Its speed was under 1 m/s {moving:.2f} s later, and silent after {silent:.2f} s"
    )
    fastest, last = max(each.speed for each in flight.snapshots), flight.snapshots[-1].speed
    print(f"The aircraft flew at up to {fastest:.1f} m/s, and ended at {last:.1f} m/s")
    kept = (errors["~/position"] < MARK).all() and moving < silent and fastest > TOP_SPEED / 2 and last < 1
    if not kept:
        print("That misses the mark. The loop runs in real time, so it needs two idle cores")
    return bool(kept)
