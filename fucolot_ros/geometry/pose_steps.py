"""Telling a step in the reported poses from a real movement of the camera.

An estimator's reset, or a step of its clock, moves the pose and not the picture, so the target seems to leap
on the ground. A real jolt moves both, and the target stays where it is.
"""

from __future__ import annotations

import math

import numpy as np

from .axes import vector_of
from .camera_pose import CameraPose
from .ground_point import GroundPoint

_SMALLEST_STEP = 0.03
"""Metres on the ground."""
_STANDS_OUT = 2.0
"""A step must be so many times the recent scatter of the poses. Anything less is noise, and is averaged."""
_ROUGHNESS_MEMORY = 0.5
"""Seconds."""
_IMAGES_TO_LEARN = 5
"""Before these, the roughness is not known."""
_NEW_RATE_SHARE = 0.5
"""The rate is smoothed, because its noise would add to the roughness."""


class PoseSteps:
    """Follows the camera from image to image.

    Interpolation spreads a step over the images between two poses, so for up to `longest_step` seconds.
    """

    def __init__(self, camera: CameraPose, longest_step: float) -> None:
        self._camera = camera
        self._travel, self._turn = _SteadyMotion(longest_step), _SteadyMotion(longest_step)

    def stepped(self, camera: CameraPose, seconds: float, point: GroundPoint, leap: np.ndarray) -> bool:
        """Return whether the poses have stepped since the last image, which was `seconds` earlier.

        `leap` is how far `point` is from where the target was expected.
        """
        last, self._camera = self._camera, camera
        turn = vector_of(camera.attitude @ last.attitude.T)
        moved = self._travel.stepped(camera.position - last.position, seconds, point.per_metre, leap)
        turned = self._turn.stepped(turn, seconds, point.per_radian, leap)
        return moved or turned or camera.resets != last.resets


class _SteadyMotion:
    """Expects a position or an attitude to go on changing at its recent rate."""

    def __init__(self, longest_step: float) -> None:
        self._longest_step = longest_step
        self._rate: np.ndarray | None = None
        self._interval = self._roughness = self._last_size = self._stepping_for = 0.0
        self._images, self._limit = 0, math.inf

    def stepped(self, change: np.ndarray, seconds: float, to_ground: np.ndarray, leap: np.ndarray) -> bool:
        """Return whether the unexpected part of a change stands out, and has moved the target with it."""
        if self._rate is None:
            self._rate, self._interval = change / seconds, seconds
            return False
        shift = to_ground @ (change - self._rate * seconds)
        # After missing images, an ordinary acceleration has had longer to act.
        size = math.hypot(*shift) / max(seconds / self._interval, 1.0) ** 2
        self._images += 1
        if self._images > _IMAGES_TO_LEARN and not self._stepping_for:
            self._limit = _SMALLEST_STEP + _STANDS_OUT * self._roughness
        # It lags by an image, or the first sliver of a step would hide the rest.
        self._roughness = max(self._last_size, self._roughness * math.exp(-seconds / _ROUGHNESS_MEMORY))
        self._last_size = size
        target_went_along = leap @ shift > shift @ shift / 2
        if size > self._limit and target_went_along and self._stepping_for <= self._longest_step:
            self._stepping_for += seconds
            return True
        self._rate = self._rate + _NEW_RATE_SHARE * (change / seconds - self._rate)
        self._interval, self._stepping_for = seconds, 0.0
        return False
