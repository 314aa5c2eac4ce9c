"""A constant-velocity Kalman filter on the ground, whose covariance does not average the biases away."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import block_diag

from .ground_point import GroundPoint

_UNKNOWN_SPEED = 20.0
"""The standard deviation of a new target's velocity, in m/s."""
_STEP_GATE, _JUMP_GATE = 4.0, 7.0
"""Standard deviations from the prediction. No target moves by the first, so an input has stepped. Beyond the
second, the box may be on something else, whose velocity is unknown."""
_MISFIT_MEMORY = 1.0
"""Seconds over which the points' scatter is compared with their stated noise."""
_STEP_MEMORY = 10.0
"""The seconds in which a step fades from the error. We cannot know on which side of it the truth is."""
_STAYS, _MOVES, _SEEN = np.eye(4), np.eye(4, k=2), np.eye(2, 4)


class GroundFilter:
    """Filters east, north and their rates.

    A bias is the same in every image, so the filter cannot see it. The gains come from the noise alone, and
    each bias's effect is carried through those same gains and added at the end (a consider analysis).
    `acceleration` is the standard deviation of the velocity's change in one second.
    """

    def __init__(self, point: GroundPoint, acceleration: float) -> None:
        self._acceleration = acceleration
        self.state = np.zeros(4)
        self._noise = np.eye(4) * _UNKNOWN_SPEED**2
        self._biases = np.zeros((4, point.biases.shape[1]))
        self._steps = np.zeros(4)
        self._misfit = self._new_share = 0.0
        self._move_to(point)

    @property
    def covariance(self) -> np.ndarray:
        """That of `state`, from the noise, the biases and the recent steps."""
        lasting = self._biases @ self._biases.T + self._steps[:, None] * self._steps
        return self._excess_noise * self._noise + lasting

    @property
    def _excess_noise(self) -> float:
        """How many times their stated variance the points have lately shown."""
        return max(self._misfit, 1.0)

    def predict(self, seconds: float) -> None:
        """Move on to the time of the next point."""
        transition, process_noise = constant_velocity(seconds, self._acceleration)
        self.state, self._biases = transition @ self.state, transition @ self._biases
        self._noise = transition @ self._noise @ transition.T + process_noise
        self._steps *= math.exp(-seconds / _STEP_MEMORY)
        self._new_share = -math.expm1(-seconds / _MISFIT_MEMORY)

    def update(self, point: GroundPoint, poses_stepped: bool) -> None:
        """Take a point, after `predict`. A step moves the position and says nothing of the velocity."""
        innovation = point.position - self.state[:2]
        weight = np.linalg.inv(self._noise[:2, :2] + point.noise)
        squared = innovation @ weight @ innovation
        deviations = math.sqrt(squared / self._excess_noise)
        if not poses_stepped:
            bounded = min(squared, self._excess_noise * _STEP_GATE**2)
            self._misfit += self._new_share * (bounded / 2 - self._misfit)
        if poses_stepped or deviations > _STEP_GATE:
            if poses_stepped or deviations <= _JUMP_GATE:
                self._steps[:2] += innovation
            else:
                self.state, self._biases = np.zeros(4), np.zeros_like(self._biases)
                self._noise = np.eye(4) * _UNKNOWN_SPEED**2
            self._move_to(point)
            return
        gain = self._noise[:, :2] @ weight
        kept = _STAYS - gain @ _SEEN
        self.state = self.state + gain @ innovation
        self._noise = kept @ self._noise @ kept.T + gain @ point.noise @ gain.T  # Joseph's form is symmetric.
        self._biases = kept @ self._biases + gain @ point.biases

    def _move_to(self, point: GroundPoint) -> None:
        """Take the position from this point alone, and keep the velocity."""
        self.state = np.append(point.position, self.state[2:])
        self._noise = block_diag(point.noise, self._noise[2:, 2:])
        self._biases = np.vstack([point.biases, self._biases[2:]])


def constant_velocity(seconds: float, acceleration: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the transition over some time, and the covariance that white acceleration adds in it."""
    place, both, rate = seconds**3 / 3, seconds**2 / 2, seconds
    noise = np.array([[place, 0, both, 0], [0, place, 0, both], [both, 0, rate, 0], [0, both, 0, rate]])
    return _STAYS + seconds * _MOVES, acceleration**2 * noise
