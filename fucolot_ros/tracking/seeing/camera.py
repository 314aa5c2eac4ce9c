"""All that concerns the camera rather than a target, and so is done once a frame."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..boxes import Pose
from ..config import Config
from . import kernels
from .camera_motion import CameraMotion, CameraStep, Similarity
from .frames import green, is_gray, size_of
from .light import Light
from .polarity import PolarityDetector

_THUMBNAIL_PIXELS = 112 * 64
_MAX_ELONGATION = 4.0


class Camera:
    """One that is made `like` another shows the scene in the same light."""

    def __init__(self, image: np.ndarray, config: Config, like: Camera | None = None) -> None:
        self._gray = self._began_gray = is_gray(image)
        self.image = green(image) if self._gray else image
        self.size = width, height = size_of(image)
        stretch = math.sqrt(min(max(width / height, 1 / _MAX_ELONGATION), _MAX_ELONGATION))
        self._shape = [4 * round(math.sqrt(_THUMBNAIL_PIXELS) * side / 4) for side in (1 / stretch, stretch)]
        self._polarity: PolarityDetector | None = None
        if config.features.steady_light:
            self._polarity = copy.copy(like._polarity) if like and like._polarity else PolarityDetector()
        thumbnail = self._restore_polarity(self._thumbnail())
        self._motion = CameraMotion(thumbnail) if config.motion.follow_camera else None
        self._light = Light(thumbnail, like.tones if like else None) if config.features.steady_light else None
        self.step = CameraStep(Similarity())
        """How the picture has moved since the last one."""

    @property
    def tones(self) -> np.ndarray | None:
        return self._light.tones if self._light else None

    def look(self, image: np.ndarray, targets: Sequence[Pose]) -> None:
        """Take the next frame. `targets` are where they were, which says nothing of the camera."""
        self._gray = self._began_gray or is_gray(image, self._gray)
        before, self.image, self.size = self.size, green(image) if self._gray else image, size_of(image)
        if self._motion or self._light:
            thumbnail = self._restore_polarity(self._thumbnail())
        if self._motion:
            drift = self.step.motion(targets[0].centre) - targets[0].centre if targets else 0j
            unclear = CameraStep(Similarity(shift=drift / 2 if self.size == before else 0j))
            self.step = self._motion.measure(thumbnail, self.size, targets) or unclear
        if self._light:
            self._light.follow(thumbnail, self.size, self.step.motion)

    def _thumbnail(self) -> np.ndarray:
        return kernels.resample(self.image, [(0, 0, *self.size, 0)], *self._shape)[0]

    def _restore_polarity(self, thumbnail: np.ndarray) -> np.ndarray:
        """Invert the image while the camera sends negatives, and return the thumbnail to match."""
        if self._polarity is None:
            return thumbnail
        self._polarity.update(thumbnail[len(thumbnail) // 2])
        if not self._polarity.inverted:
            return thumbnail
        self.image = cv2.bitwise_not(self.image).reshape(self.image.shape)
        return 255 - thumbnail
