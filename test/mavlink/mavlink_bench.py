"""A camera between a simulated station and autopilot, and a tracker that the test plays."""

import math
from collections import deque

import numpy as np
import pytest
from simulated_autopilots import MANNERS
from simulated_mavlink import CAMERA, Radio, mav

from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.mavlink.link import Link, Signing
from fucolot_ros.mavlink.ports import open_port
from fucolot_ros.mavlink.tracking_camera import Surroundings, TrackingCamera
from fucolot_ros.tracking.settings import overridden

TICK = 1 / 60
EPOCH = 1.8e9
"""What the computer's clock reads when the bench starts."""
STARTING = 1.5
"""Seconds in which the camera has heard the autopilot's heartbeat, and read its parameters."""
RATES = "GIMBAL_MANAGER_SET_ATTITUDE"
every_output = pytest.mark.parametrize("manner", MANNERS)


class Bench:
    """Runs on simulated time. Without a `manner`, there is no autopilot."""

    def __init__(self, values, key=None, manner=None, lag=0.1, calibration=None):
        self.radio, self.now = Radio(), 0.0
        self.radio.station.signing.secret_key, self.radio.station.signing.sign_outgoing = key, bool(key)
        self.autopilot = MANNERS[manner](self.radio, lag) if manner else None
        self.heard, self.picks, self.warnings, self.unanswered = [], [], [], []
        self.size = None
        self.clears, self.running, self.answering, self.refusal = 0, True, True, None
        signing = Signing(key, lambda: EPOCH + self.now) if key else None
        self.link = Link(open_port(self.radio.connection, self.warnings.append), *CAMERA, signing)
        config = overridden(BridgeConfig(), values)
        self.sleeps, self.on_sleep, self.after_each_tick = [], lambda seconds: None, lambda: None
        surroundings = Surroundings(calibration, self.clock, self._sleep, self.warnings.append)
        self.camera = TrackingCamera(self.link, config, self, surroundings, 0)

    def clock(self):
        return round(EPOCH) * 10**9 + round(self.now * 1e9)

    def _sleep(self, seconds):
        self.sleeps.append(seconds)
        self.on_sleep(seconds)

    def close(self):
        self.link.close()
        self.radio.socket.close()

    def image_size(self):
        return self.size

    def pick(self, corners, done):
        if self.running:
            self.picks.append(corners)
            self.unanswered.append(done)
        return self.running

    def clear(self):
        self.clears += 1

    def wait(self, seconds=2 * TICK, each_tick=lambda: None):
        """Return what the camera sends meanwhile."""
        start = len(self.heard)
        for _ in range(round(seconds / TICK)):
            self.now += TICK
            if self.autopilot:
                self.autopilot.advance(TICK)
            each_tick()
            self.camera.tick(self.now)
            while self.answering and self.unanswered:
                self.unanswered.pop()(self.refusal)
            self._deliver()
        return self.heard[start:]

    def wait_without_the_camera(self, seconds):
        """Let the autopilot hear what was sent, and go on alone."""
        start = len(self.heard)
        for _ in range(round(seconds / TICK)):
            self._deliver()
            self.autopilot.advance(TICK)
        return self.heard[start:]

    def _deliver(self):
        for message in self.radio.receive():
            self.heard.append(message)
            if self.autopilot:
                self.autopilot.hear(message)
        self.after_each_tick()

    def ask(self, command, *params, **options):
        """Return the results that a command is answered with."""
        self.radio.command(command, *params, **options)
        return [each.result for each in of_type("COMMAND_ACK", self.wait(0.25)) if each.command == command]

    def was_told(self, words):
        """Whether both the log and the operator's screen have these words."""
        shown = "".join(each.text for each in of_type("STATUSTEXT", self.heard))
        return words in shown and any(words in warning for warning in self.warnings)

    def hold(self, seconds, box=(0.5, 0.25, 0.75, 0.5), target=1):
        """Report a box, or with None a lost target."""
        return self.wait(seconds, lambda: self.camera.hear_tracker(target, box, self.now))


class Pursuit(Bench):
    """Closes the loop: bearings at 30 Hz say where the target was in the simulated camera's picture."""

    def __init__(self, values, manner, lag=0.1):
        super().__init__({"gimbal.enabled": True} | values, manner=manner, lag=lag)
        self.target, self.target_rate = np.radians([[-5.0, 10.0], [0, 0]])
        """Elevation and azimuth."""
        self.target_id, self.visible, self.noise = 1, True, lambda: 0
        self.delay = lambda: 0.1
        self.stamp = lambda exposed, arrived: EPOCH + exposed
        self.errors, self.sight = [], []
        """For each picture, in degrees: how far off centre the target is, and where the camera points."""
        self._on_the_way, self._ticks = deque(), 0

    def follow(self, seconds):
        """Return what the camera sends meanwhile."""
        return self.wait(seconds, self._film)

    def chase(self):
        """Follow a moving target until the gimbal turns."""
        self.wait(STARTING)
        self.target_rate = np.radians([0.0, 5.0])
        self.follow(0.6)
        assert turning(self.follow(0.1)), self.warnings
        return self

    def pick_again(self):
        """Have the operator click, and return what the camera sends soon after."""
        self.radio.command(mav.MAV_CMD_CAMERA_TRACK_POINT, 0.5, 1 / (1 + self.target_id))
        sent = self.follow(0.1)
        self.target_id += 1
        return sent + self.follow(0.5)

    def _film(self):
        self.target = self.target + self.target_rate * TICK
        self._ticks += 1
        if self._ticks % 2:
            ray = self.autopilot.mount.bearing_of(*self.target)
            self.errors.append(math.degrees(math.acos(min(ray[2], 1))))
            self.sight.append(np.degrees(self.autopilot.mount.line_of_sight()))
            self._on_the_way.append((self.now + self.delay(), self.now, np.add(ray, self.noise())))
        self.camera.hear_tracker(self.target_id, (0, 0, 1, 1) if self.visible else None, self.now)
        while self._on_the_way and self._on_the_way[0][0] <= self.now + 1e-9:
            _, exposed, ray = self._on_the_way.popleft()
            if self.visible:
                self.camera.gimbal.steer(ray, self.stamp(exposed, self.now), EPOCH + self.now, self.now)


def of_type(kind, messages):
    return [each for each in messages if each.get_type() == kind]


def turning(messages):
    """The set-points among some messages that are not zero."""
    return [each for each in of_type(RATES, messages) if each.angular_velocity_y or each.angular_velocity_z]
