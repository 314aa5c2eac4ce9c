"""Where the target should be, and how sure that is (section 3.4)."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import Pose
from ..config import MotionConfig
from ..seeing.camera_motion import CameraMotion

_MAX_LOG_SPREAD = math.log(1e4)
"""By then the prior is flat over any image; unbounded, it would overflow."""
_VELOCITY_RATE = 0.3
_COASTING = 0.9
"""Share of its velocity that a lost target is assumed to keep each frame."""


class Motion:
    """Shifts and velocities are complex numbers, x + iy, in pixels a frame."""

    def __init__(self, image: np.ndarray, pose: Pose, config: MotionConfig) -> None:
        self._config = config
        self._camera = CameraMotion(image) if config.follow_camera else None
        self.camera_shift = self._velocity = 0j
        self.guess = pose
        """Where the short-term component looks."""
        self.expected = self._before = pose
        """The last trusted box, carried on by the camera's motion and its own."""
        self.frames_lost = 0

    def predict(self, image: np.ndarray) -> None:
        if self._camera:
            shift = self._camera.measure(image)
            self.camera_shift = self.camera_shift / 2 if shift is None else shift
        height, width = image.shape[:2]
        shift = self.camera_shift
        step = shift + self._config.momentum * self._velocity
        self._before = self.expected
        self.expected = self.expected.moved(step.real, step.imag).within(width, height)
        followed = self.guess.moved(shift.real, shift.imag).within(width, height)
        self.guess = followed if self.frames_lost else self.expected

    def hold(self, pose: Pose) -> None:
        step = complex(pose.x - self._before.x, pose.y - self._before.y) - self.camera_shift
        self._velocity = 0j if self.frames_lost else self._velocity + _VELOCITY_RATE * (step - self._velocity)
        self.guess = self.expected = pose
        self.frames_lost = 0

    def lose(self, guess: Pose) -> None:
        self._velocity *= _COASTING
        self.guess = guess
        self.frames_lost += 1

    def stretch(self, across: float, down: float) -> None:
        """Move to a resized image."""
        self.guess, self.expected = self.guess.stretched(across, down), self.expected.stretched(across, down)
        self._velocity = complex(self._velocity.real * across, self._velocity.imag * down)
        self.camera_shift = 0j

    def prior(self, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        """Return the detector's prior over a grid of image positions, 1 at its peak."""
        spread = math.exp(min(self.frames_lost * math.log(self._config.prior_growth), _MAX_LOG_SPREAD))
        x, y, width, height = self.expected
        across, down = (xs - x) / (width * spread), (ys - y) / (height * spread)
        if self._config.heavy_tails:
            return (1 + down[:, None] ** 2 + across**2) ** -0.15
        return np.outer(np.exp(-0.5 * down**2), np.exp(-0.5 * across**2))

    def place_surprise(self, pose: Pose) -> float:
        """Return the evidence against a box for being far off. It fades with time, and has a limit."""
        reach = 0.7 + 0.15 * self.frames_lost
        limit = 0.7 + 3 / (1 + self.frames_lost / 10)
        return min(1.5 * math.log1p((self.expected.distance(pose) / reach) ** 2), limit)

    def size_surprise(self, pose: Pose) -> float:
        """Return the evidence against a box for its change of size."""
        return (1 + 4 / (1 + self.frames_lost / 5)) * abs(math.log(pose.size / self.expected.size))
