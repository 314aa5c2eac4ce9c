"""Where the target should be, and how sure that is. It includes the detector's prior (section 3.4)."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import RotatedBox
from ..config import MotionConfig
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .rotation_hypothesis import RotationHypothesis

_MAX_LOG_SPREAD = math.log(1e4)
"""By then the prior is flat over any image; unbounded, it would overflow."""
_TAIL_EXPONENT = -0.15
_VELOCITY_RATE = 0.3
_CROWDED_GAIN = 0.15
"""Share of the way from the predicted position to the measured one that a crowded target is moved."""
_COASTING = 0.9
"""Share of its velocity that a lost target is assumed to keep each frame."""
_ERROR_RATE, _FIRST_ERROR, _ERROR_FLOOR = 0.1, 0.2, 0.05
"""Of the prediction's error, which is in box sizes."""


class MotionModel:
    """A damped constant-velocity model on top of the camera's motion.

    Positions and velocities are complex numbers, x + iy. Time is in the camera's usual frame intervals.
    """

    def __init__(self, box: RotatedBox, config: MotionConfig) -> None:
        self._config = config
        self.rotation = RotationHypothesis()
        self.velocity = 0j
        """Against the background, in pixels."""
        self.expected = box
        """The last tracked box, carried on by the camera's motion and the damped velocity."""
        self.guess = box
        """Where the short-term filter looks: `expected` or, while lost, the best candidate so far."""
        self.frames_lost = 0
        self.crowded = False
        """It is crossing another target. Appearance then misleads, so it is taken to keep its course."""
        self._at_rest = self._at_full_velocity = box.centre
        self._intervals = 1.0
        self._variance = _FIRST_ERROR**2

    @property
    def extrapolated(self) -> RotatedBox:
        """`expected`, had the target kept its full velocity."""
        return self.expected.at(self._at_full_velocity)

    @property
    def error(self) -> float:
        """How far the target has lately been from the expected position, in box sizes."""
        return math.sqrt(self._variance) * self._intervals

    def surprise(self, distance: float) -> float:
        """Return how unusual an error of so many box sizes is for this target, on a log scale from 0."""
        return math.log1p(distance / (self.error + _ERROR_FLOOR))

    def predict(self, frame: PreprocessedFrame, crowded: bool = False) -> None:
        """Carry the boxes on to a new frame."""
        camera, intervals = frame.camera.motion, frame.intervals
        self._intervals, self.crowded = intervals, crowded
        self.velocity *= camera.factor
        self._at_rest = self._at_full_velocity = camera(self.expected.centre)
        if self._config.momentum:
            self._at_full_velocity += self.velocity * intervals
        angle = self.rotation.advance(frame.camera, tracked=not self.frames_lost)
        momentum = 1.0 if crowded else self._config.momentum
        centre = self._at_rest + momentum * self.velocity * intervals
        self.expected = self.expected.at(centre).rotated(angle).within(*frame.size)
        if self.frames_lost and not crowded:
            self.guess = self.guess.at(camera(self.guess.centre)).rotated(angle).within(*frame.size)
        else:
            self.guess = self.expected

    def update_tracked(self, box: RotatedBox) -> None:
        """End a frame in which the target was found at `box`."""
        if self.crowded:
            correction = _CROWDED_GAIN * (box.centre - self.expected.centre)
            self.velocity += _CROWDED_GAIN / 2 * correction
            box = box.at(self.expected.centre + correction)
        elif self.frames_lost:
            self.velocity, self._variance = 0j, _FIRST_ERROR**2
        else:
            rate = 1 - (1 - _VELOCITY_RATE) ** self._intervals
            measured = (box.centre - self._at_rest) / self._intervals
            self.velocity += rate * (measured - self.velocity)
            error = self.expected.distance(box) / self._intervals
            self._variance += _ERROR_RATE * (error**2 - self._variance)
        self.guess = self.expected = box
        self.frames_lost = 0

    def update_lost(self, guess: RotatedBox) -> None:
        """End a frame in which the target was not found, and `guess` came closest."""
        if self.crowded:
            self.guess = self.expected
        else:
            self.velocity *= _COASTING**self._intervals
            self.guess = guess
        self.frames_lost += 1

    def swap_rotation_hypothesis(self) -> None:
        """Search as if a hidden target had rotated and zoomed with the image, or again as if it had not."""
        before, self.expected = self.expected, self.rotation.swap(self.expected)
        if self.expected != before:
            self.guess = self.expected.at(self.guess.centre)

    def stretch(self, across: float, down: float) -> None:
        """Move to an image whose width and height were multiplied by two factors."""
        self.guess, self.expected = self.guess.stretched(across, down), self.expected.stretched(across, down)
        self.velocity = complex(self.velocity.real * across, self.velocity.imag * down)

    def prior(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return the detector's prior at image positions. It is 1 at its peak, and widens while lost."""
        spread = math.exp(min(self.frames_lost * math.log(self._config.prior_growth), _MAX_LOG_SPREAD))
        _, _, width, height = self.expected.upright()
        across = (x - self.expected.x) / (width * spread)
        down = (y - self.expected.y) / (height * spread)
        if self._config.heavy_tails:
            return (1 + down**2 + across**2) ** _TAIL_EXPONENT
        return np.exp(-0.5 * down**2) * np.exp(-0.5 * across**2)
