"""All that concerns the camera rather than a target, and so is done once a frame."""

from __future__ import annotations

import copy
from collections.abc import Sequence

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..config import Config
from .camera_motion import CameraMotionEstimator, CameraStep, Similarity
from .frame_interval import FrameInterval
from .input_image import green_channel, is_gray, size_of
from .photometry import PhotometricNormalizer
from .polarity import PolarityDetector
from .thumbnail import Thumbnail, thumbnail_shape


class Preprocessor:
    """Follows the camera's motion, exposure and frame rate, from a thumbnail of each frame.

    One that is made `like` another starts with that one's correction of the exposure and polarity.
    """

    def __init__(self, image: np.ndarray, config: Config, like: Preprocessor | None = None) -> None:
        self._gray = self._began_gray = is_gray(image)
        self.image = green_channel(image) if self._gray else image
        """The latest frame, with one channel if it is gray, and in the first frame's polarity."""
        self.size = size_of(image)
        self.step = CameraStep(Similarity())
        """How the image has moved since the last frame."""
        self.intervals = 1.0
        """The time since the last frame, in the camera's usual frame intervals."""
        self._frame_interval = FrameInterval()
        self._thumbnail_shape = thumbnail_shape(*self.size)

        self._polarity: PolarityDetector | None = None
        if config.features.steady_light:
            self._polarity = copy.copy(like._polarity) if like and like._polarity else PolarityDetector()
        thumbnail = self._restore_polarity(self._thumbnail())
        self._motion = CameraMotionEstimator(thumbnail) if config.motion.follow_camera else None
        self._photometry: PhotometricNormalizer | None = None
        if config.features.steady_light:
            self._photometry = PhotometricNormalizer(thumbnail, like.tone_curves if like else None)

    @property
    def tone_curves(self) -> np.ndarray | None:
        """A look-up table for each channel that undoes a change of exposure, if there has been one."""
        return self._photometry.tone_curves if self._photometry else None

    def advance(
        self, image: np.ndarray, dt: float | None, targets: Sequence[RotatedBox]
    ) -> Sequence[RotatedBox]:
        """Take the next frame. `targets` are in the last one; they are returned in the new resolution.

        A bad `dt` raises a ValueError, and changes nothing.
        """
        self.intervals = self._frame_interval.count(dt)
        self._gray = self._began_gray or is_gray(image, self._gray)
        self.image = green_channel(image) if self._gray else image
        before, self.size = self.size, size_of(image)
        resized = self.size != before
        if resized:
            targets = [box.stretched(self.size[0] / before[0], self.size[1] / before[1]) for box in targets]

        if self._motion or self._photometry:
            thumbnail = self._restore_polarity(self._thumbnail())
            if self._motion:
                measured = self._motion.estimate(thumbnail, self.size, targets)
                self.step = measured or self._assumed_step(() if resized else targets)
            if self._photometry:
                self._photometry.update(thumbnail, self.size, self.step.motion)
        return targets

    def _assumed_step(self, targets: Sequence[RotatedBox]) -> CameraStep:
        """Over water or sky nothing can be measured. Assume half of the last shift at the first target."""
        if not targets:
            return CameraStep(Similarity())
        centre = targets[0].centre
        return CameraStep(Similarity(shift=(self.step.motion(centre) - centre) / 2))

    def _thumbnail(self) -> Thumbnail:
        return Thumbnail(kernels.resample(self.image, [(0, 0, *self.size, 0)], *self._thumbnail_shape)[0])

    def _restore_polarity(self, thumbnail: Thumbnail) -> Thumbnail:
        """Invert the image while the camera sends negatives, and return the thumbnail to match."""
        if self._polarity is None:
            return thumbnail
        self._polarity.update(thumbnail)
        if not self._polarity.inverted:
            return thumbnail
        self.image = cv2.bitwise_not(self.image).reshape(self.image.shape)
        return Thumbnail(255 - thumbnail.planes)
