"""The mechanics of an aircraft and its gimbal. Angles are in radians, positive up and to the right."""

from __future__ import annotations

import math

import numpy as np

PITCH_RANGE = math.radians(-90), math.radians(30)
GRAVITY, MAX_ACCELERATION = 9.81, 4.0
FASTEST_CLIMB, FASTEST_DESCENT = 2.5, 1.5


def rotation(roll: float, pitch: float, yaw: float) -> np.ndarray:
    """Return the matrix from forward-right-down axes to north-east-down ones."""
    cos, sin = math.cos, math.sin
    about_x = np.array([[1, 0, 0], [0, cos(roll), -sin(roll)], [0, sin(roll), cos(roll)]])
    about_y = np.array([[cos(pitch), 0, sin(pitch)], [0, 1, 0], [-sin(pitch), 0, cos(pitch)]])
    about_z = np.array([[cos(yaw), -sin(yaw), 0], [sin(yaw), cos(yaw), 0], [0, 0, 1]])
    return about_z @ about_y @ about_x


def quaternion(matrix: np.ndarray) -> np.ndarray:
    """Return a rotation's w, x, y and z."""
    (a, b, c), (d, e, f), (g, h, i) = matrix
    products = np.array(
        [
            [1 + a + e + i, h - f, c - g, d - b],
            [h - f, 1 + a - e - i, b + d, c + g],
            [c - g, b + d, 1 - a + e - i, f + h],
            [d - b, c + g, f + h, 1 - a - e + i],
        ]
    )
    largest = products[products.diagonal().argmax()]
    return largest / np.linalg.norm(largest)


def ros_quaternion(matrix: np.ndarray) -> dict[str, float]:
    """Return the same attitude as ROS gives it, from forward-left-up axes to east-north-up ones."""
    north, east, down = matrix * (1, -1, -1)
    return dict(zip("wxyz", quaternion(np.array([east, north, -down])).tolist(), strict=True))


class Aircraft:
    """An airframe that takes up the rates of roll, pitch and heading that are wanted of it.

    It stays where it is put, in metres north, east and down, until it is told to `fly`.
    """

    def __init__(self) -> None:
        self.angles, self.rates, self.wanted_rates = np.zeros((3, 3))
        self.acceleration = math.radians(300)
        self.position, self.velocity = np.zeros((2, 3))
        self._flying = False

    @property
    def speed(self) -> float:
        """Over the ground."""
        return math.hypot(*self.velocity[:2])

    def fly(self, velocity: np.ndarray, heading: float) -> None:
        """Tilt, turn and climb as a multicopter does, towards a velocity. Call it on every step."""
        self._flying = True
        self.velocity[2] = min(max(velocity[2], -FASTEST_CLIMB), FASTEST_DESCENT)
        wanted = velocity[:2] - self.velocity[:2]
        wanted = wanted * min(1.5, MAX_ACCELERATION / max(math.hypot(*wanted), 1e-9))
        ahead, right, _ = rotation(0, 0, self.angles[2]).T @ (*wanted, 0)
        to_go = np.array([math.atan2(right, GRAVITY), math.atan2(-ahead, GRAVITY), heading]) - self.angles
        self.wanted_rates = 5 * ((to_go + math.pi) % math.tau - math.pi)

    def advance(self, seconds: float) -> None:
        """Move on in time."""
        most = self.acceleration * seconds
        self.rates = self.rates + (self.wanted_rates - self.rates).clip(-most, most)
        self.angles = self.angles + self.rates * seconds
        if self._flying:
            north, east, down = rotation(*self.angles)[:, 2]  # The thrust is against this.
            self.velocity = self.velocity - GRAVITY * np.array([north, east, 0]) / down * seconds
        self.position = self.position + self.velocity * seconds

    def body_rates(self) -> tuple[float, float, float]:
        """Return what the gyroscope reads."""
        roll, pitch, _ = self.angles
        roll_rate, pitch_rate, heading_rate = self.rates
        return (
            roll_rate - heading_rate * math.sin(pitch),
            pitch_rate * math.cos(roll) + heading_rate * math.cos(pitch) * math.sin(roll),
            heading_rate * math.cos(pitch) * math.cos(roll) - pitch_rate * math.sin(roll),
        )


class Mount:
    """A gimbal whose pitch and yaw follow a demand with a first-order lag.

    One that levels itself measures them from the horizon and from north. One of plain servos measures them
    from the airframe, and so tilts and turns with it.
    """

    def __init__(self, aircraft: Aircraft, levels_itself: bool, lag: float) -> None:
        self._aircraft, self._levels_itself, self._lag = aircraft, levels_itself, lag
        self.angles = np.zeros(2)

    def advance(self, seconds: float, demand: np.ndarray, yaw_locked: bool) -> None:
        """Move towards a pitch and a yaw. The yaw counts from north if it is locked, else from the nose."""
        pitch, yaw = demand
        if self._levels_itself and not yaw_locked:
            yaw += self._aircraft.angles[2]
        pitch = min(max(pitch, PITCH_RANGE[0]), PITCH_RANGE[1])
        to_go = np.array([pitch - self.angles[0], math.remainder(yaw - self.angles[1], math.tau)])
        self.angles = self.angles - math.expm1(-seconds / self._lag) * to_go

    def camera(self) -> np.ndarray:
        """Return the camera's attitude above the ground."""
        own = rotation(0, *self.angles)
        return own if self._levels_itself else rotation(*self._aircraft.angles) @ own

    def line_of_sight(self) -> np.ndarray:
        """Return the camera's elevation and azimuth."""
        north, east, down = self.camera()[:, 0]
        return np.array([math.atan2(-down, math.hypot(north, east)), math.atan2(east, north)])

    def bearing_of(self, elevation: float, azimuth: float) -> tuple[float, float, float]:
        """Return the unit ray to a far target in the camera's optical frame: right, down and forward."""
        target = rotation(0, elevation, azimuth)[:, 0]
        forward, right, down = self.camera().T @ target
        return right, down, forward
