"""A constant-velocity Kalman filter on the ground, whose covariance does not average the biases away."""

from __future__ import annotations

import numpy as np

from .ground_point import GroundPoint

_UNKNOWN_SPEED = 20.0
"""The standard deviation of a new target's velocity, in m/s."""
_GATE = 7.0
"""Standard deviations. A point that is further from the prediction is a jump, and not motion."""


class GroundFilter:
    """Filters east, north and their rates.

    A bias is the same in every image, so the filter cannot see it. The gains come from the noise alone, and
    each bias's effect is carried through those same gains and added at the end (a consider analysis).
    `acceleration` is the standard deviation of the velocity's change in one second.
    """

    def __init__(self, point: GroundPoint, acceleration: float) -> None:
        self._acceleration = acceleration
        self.state: np.ndarray
        self._noise: np.ndarray
        self._biases: np.ndarray
        self._start(point)

    @property
    def covariance(self) -> np.ndarray:
        """That of `state`, from the noise and the biases."""
        return self._noise + self._biases @ self._biases.T

    def update(self, point: GroundPoint, seconds: float) -> None:
        """Take a point that was seen so much later than the last. After a jump, start again from it."""
        transition, process_noise = constant_velocity(seconds, self._acceleration)
        state, biases = transition @ self.state, transition @ self._biases
        noise = transition @ self._noise @ transition.T + process_noise
        innovation, weight = point.position - state[:2], np.linalg.inv(noise[:2, :2] + point.noise)
        if innovation @ weight @ innovation > _GATE**2:
            self._start(point)
            return
        gain = noise[:, :2] @ weight
        kept = np.eye(4) - gain @ np.eye(2, 4)
        self.state = state + gain @ innovation
        self._noise = kept @ noise @ kept.T + gain @ point.noise @ gain.T  # Joseph's form stays symmetric.
        self._biases = kept @ biases + gain @ point.biases

    def _start(self, point: GroundPoint) -> None:
        self.state = np.append(point.position, (0.0, 0.0))
        self._noise = np.eye(4) * _UNKNOWN_SPEED**2
        self._noise[:2, :2] = point.noise
        self._biases = np.vstack([point.biases, np.zeros_like(point.biases)])


def constant_velocity(seconds: float, acceleration: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the transition over some time, and the covariance that white acceleration adds in it."""
    transition = np.eye(4) + seconds * np.eye(4, k=2)
    one_axis = np.array([[seconds**3 / 3, seconds**2 / 2], [seconds**2 / 2, seconds]])
    return transition, acceleration**2 * np.kron(one_axis, np.eye(2))
