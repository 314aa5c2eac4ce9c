"""The soak's aircraft, which gives the locator poses, good and bad, and checks what comes of them."""

import collections
import math

import numpy as np
from harness import LATCHED, camera_info, executable, stamp_of, to_time, wait_until
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo
from soak_relay import TARGETS_TOPIC

HEIGHT, FOCAL = 50.0, 2500.0
"""A long lens, or the sped-up target would weave as no real one does, and the gimbals would give up on it."""
FLAWS = ("missing", "not a number", "another clock", "underground")


class Hover:
    """Hovers over the origin with a camera that looks straight down. Set `flaw` to spoil its poses."""

    def __init__(self, rig, faults, size):
        self._rig, self._faults, self.flaw = rig, faults, None
        self._reach = math.hypot(*size) / 2 * HEIGHT / FOCAL
        self._spoiled, self._last_stamp = collections.deque(maxlen=100), 0
        self._poses = rig.node.create_publisher(Odometry, "odometry", 10)
        self._positions = rig.listen(Odometry, "fucolot_locator/position")
        rig.node.create_publisher(CameraInfo, "camera_info", LATCHED).publish(camera_info(*size, FOCAL))
        # A gap of even one pose is refused, so that no spoiled image may be located between its neighbours.
        parameters = {"mount.fixed": True, "mount.pitch_down": 90, "max_pose_gap": 0.01}
        topics = {"fucolot/targets": TARGETS_TOPIC}
        self.locator = rig.run(executable("locator_node"), parameters=parameters, remappings=topics)
        wait_until(self._poses.get_subscription_count, "the locator")

    def publish(self, stamp):
        """Send the pose of an image, unless it has had one."""
        if stamp <= self._last_stamp:
            return
        self._last_stamp, flaw = stamp, self.flaw
        if flaw:
            self._spoiled.append(stamp)
        if flaw == "missing":
            return
        odometry = Odometry()
        odometry.header.stamp = to_time(stamp + 10**15 * (flaw == "another clock"))
        odometry.header.frame_id = "map"
        odometry.pose.pose.position.z = {"not a number": math.nan, "underground": -1.0}.get(flaw, HEIGHT)
        self._poses.publish(odometry)

    def check(self):
        """Note each position since the last check that cannot be right, and return how many there were."""
        positions, spoiled = list(self._positions), list(self._spoiled)
        for position in positions:
            place = position.pose.pose.position
            sound = np.isfinite([*position.pose.covariance, *position.twist.covariance]).all()
            in_view = math.hypot(place.x, place.y) < 1.2 * self._reach  # The filter may overshoot.
            if stamp_of(position) in spoiled or not (sound and in_view):
                self._faults.append(f"the locator published {position}")
        return len(positions)
