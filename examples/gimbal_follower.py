#!/usr/bin/env python3
"""A gimbal that keeps the tracker's target in the middle of the image.

    ros2 run fucolot_ros gimbal_follower.py --ros-args -r gimbal/rate:=/my_gimbal/cmd_rate

It turns only while the tracker says that the target is tracked AND bearings keep coming. The flag
covers a lost target or camera; the timeout covers a tracker or a network that has died. In the
same way, the gimbal's driver should stop by itself when commands from here cease.

A fresh flag does not mean a fresh picture: the video may be late before it reaches the tracker.
A loop that is closed on old pictures swings, so their stamps are checked too.
"""

import contextlib
import math
import time

import rclpy
from geometry_msgs.msg import Twist, Vector3Stamped
from rclpy.clock import Clock, ClockType
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from std_msgs.msg import Bool

OTHER_CLOCK_BEYOND = 60.0  # s. A stamp that is further back, or in the future, says nothing of the age.
GIMBAL_LAG = 0.1  # s
GAIN_TIMES_DELAY = 0.6  # More overshoots, and pi / 2 swings for ever.


class GimbalFollower(Node):
    """Turns the tracker's bearings into rate commands for a gimbal."""

    def __init__(self) -> None:
        super().__init__("gimbal_follower")
        self.gain = self.declare_parameter("gain", 3.0).value  # rad/s for each radian off centre
        self.max_rate = self.declare_parameter("max_rate", 1.0).value  # rad/s
        self.timeout = self.declare_parameter("timeout", 0.3).value  # s
        self.max_age = self.declare_parameter("max_age", 0.4).value  # s; 0 ignores the stamps
        self.target_lost = True
        self.steered_at = -math.inf

        self.rate = self.create_publisher(Twist, "gimbal/rate", 1)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Bool, "fucolot/target_lost", self.on_flag, latched)
        self.create_subscription(Vector3Stamped, "fucolot/bearing", self.on_bearing, 1)
        self.create_timer(0.05, self.hold_on_silence, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def on_flag(self, flag: Bool) -> None:
        """Stop at once when the target is lost."""
        self.target_lost = flag.data
        if self.target_lost:
            self.rate.publish(Twist())

    def on_bearing(self, bearing: Vector3Stamped) -> None:
        """Turn towards the target, unless it is lost or the picture is too old."""
        if self.target_lost:
            return
        stamp = Time.from_msg(bearing.header.stamp).nanoseconds
        age = (self.get_clock().now().nanoseconds - stamp) / 1e9
        if not (stamp and self.max_age and 0 <= age < OTHER_CLOCK_BEYOND):
            age = 0.0
        if age > self.max_age:
            self.get_logger().warning(f"not steering: pictures are {age:.1f} s old", throttle_duration_sec=10)
            self.rate.publish(Twist())
            return
        # The optical frame has x right and y down; a body's yaw is positive to the left, its pitch downwards.
        ray, command = bearing.vector, Twist()
        command.angular.z = self.rate_for(-math.atan2(ray.x, ray.z), age)
        command.angular.y = self.rate_for(math.atan2(ray.y, math.hypot(ray.x, ray.z)), age)
        self.rate.publish(command)
        self.steered_at = time.monotonic()

    def hold_on_silence(self) -> None:
        """Stop if bearings have ceased, as they do when the tracker dies."""
        if time.monotonic() - self.steered_at > self.timeout:
            self.rate.publish(Twist())

    def rate_for(self, angle: float, age: float) -> float:
        """Return the rate in rad/s at which to close an angle that was seen `age` seconds ago."""
        gain = min(self.gain, GAIN_TIMES_DELAY / (age + GIMBAL_LAG))
        return min(max(gain * angle, -self.max_rate), self.max_rate)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(GimbalFollower())
    rclpy.try_shutdown()
