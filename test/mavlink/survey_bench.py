"""A camera that locates its target, between a simulated autopilot and a tracker that the test plays."""

import math
from collections import deque
from types import SimpleNamespace

import numpy as np
from mavlink_bench import TICK, Bench, of_type
from simulated_camera import Block, PinholeCamera

from fucolot_ros.geometry.bearing import Calibration
from fucolot_ros.geometry.target_locator import HeldBox

GEO, FOLLOW = "CAMERA_TRACKING_GEO_STATUS", "FOLLOW_TARGET"
STARTING = 2.0
"""Seconds in which the streams have been asked for, and the velocity has settled."""


class Survey(Bench):
    """The aircraft heads north, 50 m above home. The camera looks 45° down, at a point 50 m north of home."""

    def __init__(self, values, manner="ardupilot", key=None):
        self.lens = PinholeCamera(1280, 720, 90)
        info = SimpleNamespace(k=self.lens.k, d=[], distortion_model="", binning_x=0, binning_y=0)
        info.roi, (info.width, info.height) = SimpleNamespace(width=0, height=0), self.lens.size
        self._calibration = Calibration(info)
        super().__init__(values, key, manner, calibration=lambda: self._calibration)
        self.ground = self.camera.ground
        self.autopilot.aircraft.position[2] = -50
        self.autopilot.mount.angles = np.radians([-45.0, 0.0])
        self.autopilot.point_at(*self.autopilot.mount.angles)
        self.target, self.velocity = Block(np.array([50.0, 0.0]), size=(0, 0, 0)), np.zeros(2)
        self.target_id, self.visible, self.tracker_runs = 1, True, True
        self.delay, self.stamp_error = 0.15, 0.0
        self.attitude = self.autopilot.mount.camera
        self.carry_on = self.fly
        self._on_the_way, self._ticks = deque(), 0

    def fly(self, seconds=STARTING):
        """Return what the camera sends meanwhile."""
        return self.wait(seconds, self._film)

    def last_place(self, seconds=STARTING):
        """Fly on, and return the last geo status, which must be an active one."""
        statuses = of_type(GEO, self.fly(seconds))
        assert statuses and statuses[-1].tracking_status == 1, self.warnings
        return statuses[-1]

    def metres(self, message):
        """North and east of home."""
        return self.autopilot.home.metres_to(message.lat / 1e7, message.lon / 1e7)

    def is_followed(self, seconds=3.5):
        """Whether FOLLOW_TARGET still goes out after so long, which by default outlasts an ending."""
        self.fly(seconds)
        return bool(of_type(FOLLOW, self.fly(0.2)))

    def _film(self):
        self.target.place = self.target.place + self.velocity * TICK
        self._ticks += 1
        if self._ticks % 3 == 0:
            self.lens.position, self.lens.attitude = self.autopilot.aircraft.position, self.attitude()
            stamp = self.clock() + round(self.stamp_error * 1e9)
            held = HeldBox(stamp, self.lens.box_of(self.target), self.lens.size) if self.visible else None
            self._on_the_way.append((self.now + self.delay, held))
        while self._on_the_way and self._on_the_way[0][0] <= self.now:
            held = self._on_the_way.popleft()[1]
            if self.tracker_runs:
                self._report(held if self.target_id else None)

    def _report(self, held):
        self.camera.hear_tracker(self.target_id, held and (0, 0, 1, 1), self.now)
        self.ground.hear_tracker(self.target_id, held, self.now)
        if held and self.camera.gimbal:
            x, y, width, height = held.box
            ray = self._calibration.ray(x + width / 2, y + height / 2, *held.image_size)
            self.camera.gimbal.steer(ray, held.stamp / 1e9, self.clock() / 1e9, self.now)


def speeds(messages):
    """Of each FOLLOW_TARGET."""
    return [math.hypot(*each.vel) for each in of_type(FOLLOW, messages)]
