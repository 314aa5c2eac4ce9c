"""Where the target should be, and how sure that is (section 3.4)."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import Pose
from ..config import MotionConfig
from ..seeing.camera_motion import CameraStep, Similarity
from .attitude import Attitude

_MAX_LOG_SPREAD = math.log(1e4)
"""By then the prior is flat over any image; unbounded, it would overflow."""
_VELOCITY_RATE = 0.3
_COURSE_RATE = 0.15
"""Share of the way from its course to its box that a crowded target is taken to have strayed."""
_COASTING = 0.9
"""Share of its velocity that a lost target is assumed to keep each frame."""
_ERROR_RATE, _FIRST_ERROR = 0.1, 0.2


class Motion:
    """Positions and velocities are complex numbers, x + iy. Time is in the steps of `Pace`."""

    def __init__(self, pose: Pose, config: MotionConfig) -> None:
        self._config = config
        self.camera = Similarity()
        self.attitude = Attitude()
        self.velocity, self._before, self._steps = 0j, pose.centre, 1.0
        self._variance = _FIRST_ERROR**2
        self.guess = pose
        """Where the short-term component looks."""
        self.expected = pose
        """The last trusted box, carried on by the camera's motion and its own."""
        self.ahead = pose.centre
        """Where the target would be at its full velocity."""
        self.frames_lost = 0
        self.crowded = False
        """It overlaps another target. Looks then mislead, so it is taken to keep its course."""

    @property
    def error(self) -> float:
        """How far the target has lately been from the expected place, in sizes."""
        return math.sqrt(self._variance) * self._steps

    def predict(self, step: CameraStep, size: tuple[int, int], steps: float, crowded: bool = False) -> None:
        self.camera, self._steps, self.crowded = step.motion, steps, crowded
        self.velocity *= self.camera.factor
        self._before = self.camera(self.expected.centre)
        turn = self.attitude.follow(step, held=not self.frames_lost)
        ahead = self._before + (1.0 if crowded else self._config.momentum) * self.velocity * steps
        self.ahead = self._before + self.velocity * steps * bool(self._config.momentum)
        self.expected = self.expected.at(ahead).turned(turn).within(*size)
        followed = self.guess.at(self.camera(self.guess.centre)).turned(turn).within(*size)
        self.guess = followed if self.frames_lost and not crowded else self.expected

    def hold(self, pose: Pose) -> None:
        if self.crowded:
            stray = _COURSE_RATE * (pose.centre - self.expected.centre)
            self.velocity += _COURSE_RATE / 2 * stray
            pose = pose.at(self.expected.centre + stray)
        elif self.frames_lost:
            self.velocity, self._variance = 0j, _FIRST_ERROR**2
        else:
            rate = 1 - (1 - _VELOCITY_RATE) ** self._steps
            self.velocity += rate * ((pose.centre - self._before) / self._steps - self.velocity)
            self._variance += _ERROR_RATE * (
                (self.expected.distance(pose) / self._steps) ** 2 - self._variance
            )
        self.guess = self.expected = pose
        self.frames_lost = 0

    def lose(self, guess: Pose) -> None:
        self.velocity *= 1.0 if self.crowded else _COASTING**self._steps
        self.guess = self.expected if self.crowded else guess
        self.frames_lost += 1

    def try_other_attitude(self) -> None:
        """Search as if a hidden target had turned and zoomed with the picture, or again as if it had not."""
        before, self.expected = self.expected, self.attitude.swap(self.expected)
        if self.expected != before:
            self.guess = self.expected.at(self.guess.centre)

    def stretch(self, across: float, down: float) -> None:
        """Move to a resized image."""
        self.guess, self.expected = self.guess.stretched(across, down), self.expected.stretched(across, down)
        self.velocity = complex(self.velocity.real * across, self.velocity.imag * down)

    def prior(self, places: np.ndarray) -> np.ndarray:
        """Return the detector's prior at image positions, 1 at its peak."""
        spread = math.exp(min(self.frames_lost * math.log(self._config.prior_growth), _MAX_LOG_SPREAD))
        x, y, (_, _, width, height) = self.expected.x, self.expected.y, self.expected.box()
        across, down = (places.real - x) / (width * spread), (places.imag - y) / (height * spread)
        if self._config.heavy_tails:
            return (1 + down**2 + across**2) ** -0.15
        return np.exp(-0.5 * down**2) * np.exp(-0.5 * across**2)
