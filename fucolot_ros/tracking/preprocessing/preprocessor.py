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
from .input_image import green_channel, is_gray, size_of
from .photometry import PhotometricNormalizer, PolarityDetector
from .thumbnail import Thumbnail, thumbnail_shape


class Preprocessor:
    """Follows the camera's motion and exposure, from a thumbnail of each frame.

    One that is made `like` another starts with that one's correction of the exposure and polarity.
    """

    def __init__(self, image: np.ndarray, config: Config, like: Preprocessor | None = None) -> None:
        self._gray = self._began_gray = is_gray(image)
        self.image = green_channel(image) if self._gray else image
        """The latest frame, with one channel if it is gray, and in the first frame's polarity."""
        self.size = size_of(image)
        self.step = CameraStep(Similarity())
        """How the image has moved since the last frame."""
        self._thumbnail_shape = thumbnail_shape(*self.size)

        self._polarity: PolarityDetector | None = None
        if config.features.steady_light:
            self._polarity = copy.copy(like._polarity) if like and like._polarity else PolarityDetector()
        thumbnail = self._restore_polarity(self._thumbnail())
        self._motion = CameraMotionEstimator(thumbnail) if config.motion.follow_camera else None
        self._photometry: PhotometricNormalizer | None = None
        if config.features.steady_light:
            self._photometry = PhotometricNormalizer(thumbnail, like.tone_curves if like else None)

    def suits(self, config: Config) -> bool:
        """Return whether it does what a target's settings ask for, and no more."""
        does = self._motion is not None, self._photometry is not None
        return does == (config.motion.follow_camera, config.features.steady_light)

    @property
    def tone_curves(self) -> np.ndarray | None:
        """A look-up table for each channel that undoes a change of exposure, if there has been one."""
        return self._photometry.tone_curves if self._photometry else None

    def advance(self, image: np.ndarray, targets: Sequence[RotatedBox], zoom: float) -> None:
        """Take the next frame. `targets` are where they were in the last one, in the new resolution.

        `zoom` is what the lens is said to have done since, or 1.
        """
        self._gray = self._began_gray or is_gray(image, self._gray)
        self.image = green_channel(image) if self._gray else image
        resized, self.size = self.size != size_of(image), size_of(image)
        if self._motion or self._photometry:
            thumbnail = self._restore_polarity(self._thumbnail())
            if self._motion:
                measured = self._motion.estimate(thumbnail, self.size, targets, zoom)
                self.step = measured or self._assumed_step(() if resized else targets, zoom)
            if self._photometry:
                self._photometry.update(thumbnail, self.size, self.step.motion)

    def _assumed_step(self, targets: Sequence[RotatedBox], zoom: float) -> CameraStep:
        """Over water or sky nothing can be measured. Assume half of the last shift at the first target."""
        shift = complex(*self.size) / 2 * (1 - zoom)
        if targets and self.step.zoom == 1 and abs(abs(self.step.motion.factor) - 1) < 0.2:
            shift += (self.step.motion(targets[0].centre) - targets[0].centre) / 2
        return CameraStep(Similarity(complex(zoom), shift), zoom=zoom, measured=False)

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
