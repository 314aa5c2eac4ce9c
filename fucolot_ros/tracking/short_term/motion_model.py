"""Where the target should be, and how sure that is. It includes the detector's prior (section 3.4)."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import MIN_SIDE, RotatedBox
from ..config import MotionConfig
from ..preprocessing.camera_motion import Similarity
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
"""The learning rate, first value and floor of the prediction's mean error, which is in box sizes."""
_COURSE_ERROR_RATE = 0.2
_DISTINCT_VELOCITY = 4.0
"""Two velocities tell targets apart if they differ by so many times the usual error of the course."""
_BRIEF_LOSS = 4
"""A loss of up to so many frames is a doubt within a track. After that, finding the target is a search."""
_SIZE_STEPS, _FRAMES_A_SIZE = (0, -1, 1, -2, 2, -3, 3), 8
_SIZE_STEP, _LEAST_SIZE = 2.5, 10
"""A photographed target is sought at sizes that are this factor apart, down to so many pixels."""
_MAX_CROSSING_FRAMES = 45
"""Targets that overlap for longer are travelling together, and must go on learning."""


class MotionModel:
    """A damped constant-velocity model on top of the camera's motion.

    Positions and velocities are complex numbers, x + iy. Time is in the camera's usual frame intervals.
    In each frame, the scene calls `coast` for all targets. Then the target's own tracker calls `predict`, and
    `update_tracked` or `update_lost`.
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
        self.found: RotatedBox | None = box
        """Where the target is tracked in this frame. None while lost, and until its tracker has looked."""
        self.frames_lost = 0
        self.has_been_seen = True
        """False for a target from a photograph, whose place and size are only guessed."""
        self._first_box = box
        self.frames_crossing = 0
        """Frames for which its course has led through another target."""
        self._coasted: RotatedBox | None = None
        self._course_error = 1.0
        """Pixels by which it has lately been away from `course`."""
        self._at_rest = self._at_full_velocity = box.centre
        self._intervals = 1.0
        self._variance = _FIRST_ERROR**2

    @classmethod
    def lost_near(cls, box: RotatedBox, config: MotionConfig, has_been_seen: bool) -> MotionModel:
        """Return the model of a target that is to be searched for from the start."""
        motion = cls(box, config)
        motion.found, motion.frames_lost, motion.has_been_seen = None, _BRIEF_LOSS + 1, has_been_seen
        return motion

    @property
    def course(self) -> RotatedBox:
        """Where the other targets expect it: at `guess`, carried on at full velocity until it is updated."""
        return self._coasted or self.guess

    @property
    def crowded(self) -> bool:
        """Whether it is crossing another target. Appearance then misleads, so it is taken to keep going."""
        return 0 < self.frames_crossing <= _MAX_CROSSING_FRAMES

    @property
    def present(self) -> bool:
        """Whether its position is known: it is tracked, or hidden by the target that it crosses."""
        return not self.frames_lost or self.crowded

    @property
    def track_is_broken(self) -> bool:
        """Whether it has been lost for so long that finding it is a search, and no longer a track's doubt."""
        return self.frames_lost > _BRIEF_LOSS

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

    def crosses(self, other: MotionModel) -> bool:
        """Return whether two targets overlap, at velocities that are distinct enough to tell them apart."""
        distinct = abs(self.velocity - other.velocity) > _DISTINCT_VELOCITY * self._course_error
        return (self.frames_crossing > 0 or distinct) and self.course.overlap(other.course) > 0

    def coast(self, start: RotatedBox, camera: Similarity, intervals: float) -> None:
        """Carry the course on to a new frame. `start` is the last one, in the new frame's resolution."""
        self._coasted, self.found = start.at(camera(start.centre) + self.velocity * intervals), None

    def predict(self, frame: PreprocessedFrame) -> None:
        """Carry the tracker's own boxes on to a new frame."""
        camera, intervals, crowded = frame.camera.motion, frame.intervals, self.crowded
        self._intervals, zoom = intervals, frame.camera.zoom
        if zoom != 1:
            self.expected, self.guess = (
                _zoomed(box, zoom, frame.size) for box in (self.expected, self.guess)
            )
        self.velocity *= camera.factor
        self._at_rest = self._at_full_velocity = camera(self.expected.centre)
        if self._config.momentum:
            self._at_full_velocity += self.velocity * intervals
        angle = self.rotation.advance(frame.camera, tracked=not self.frames_lost)
        momentum = 1.0 if crowded else self._config.momentum
        centre = self._at_rest + momentum * self.velocity * intervals
        self.expected = self.expected.at(centre).rotated(angle).within(*frame.size)
        if not self.has_been_seen:
            self.expected = self._trial_box(frame.size)
        if self.frames_lost and not crowded:
            self.guess = self.guess.at(camera(self.guess.centre)).rotated(angle).within(*frame.size)
        else:
            self.guess = self.expected

    def update_tracked(self, box: RotatedBox) -> None:
        """End a frame in which the target was found at `box`."""
        self.found, self.has_been_seen = box, True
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
            off_course = abs(box.centre - self.course.centre)
            self._course_error += _COURSE_ERROR_RATE * (off_course - self._course_error)
        self.guess = self.expected = box
        self.frames_lost, self._coasted = 0, None

    def update_lost(self, guess: RotatedBox) -> None:
        """End a frame in which the target was not found, and `guess` came closest."""
        if self.crowded:
            self.guess = self.expected
        else:
            self.velocity *= _COASTING**self._intervals
            self.guess = guess
        self.frames_lost, self._coasted = self.frames_lost + 1, None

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
        growth = self.frames_lost * math.log(self._config.prior_growth) if self.has_been_seen else math.inf
        spread = math.exp(min(growth, _MAX_LOG_SPREAD))
        _, _, width, height = self.expected.upright()
        across = (x - self.expected.x) / (width * spread)
        down = (y - self.expected.y) / (height * spread)
        if self._config.heavy_tails:
            return (1 + down**2 + across**2) ** _TAIL_EXPONENT
        return np.exp(-0.5 * down**2) * np.exp(-0.5 * across**2)

    def _trial_box(self, size: tuple[int, int]) -> RotatedBox:
        """Return a box in the middle of the image, at the size whose turn it is."""
        first, factors = self._first_box, (_SIZE_STEP**step for step in _SIZE_STEPS)
        fitting = [each for each in factors if each == 1 or _LEAST_SIZE <= each * first.size <= min(size) / 2]
        factor = fitting[(self.frames_lost - _BRIEF_LOSS - 1) // _FRAMES_A_SIZE % len(fitting)]
        return first.resized(factor, factor).at(complex(*size) / 2)


def _zoomed(box: RotatedBox, zoom: float, size: tuple[int, int]) -> RotatedBox:
    """Return the box resized, but to no less than can be tracked, and to no more than twice the image."""
    zoom = min(max(zoom, min(MIN_SIDE / min(box.width, box.height), 1)), max(2 * max(size) / box.size, 1))
    return box.resized(zoom, zoom)
