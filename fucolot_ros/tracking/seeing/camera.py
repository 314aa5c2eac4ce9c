"""From a frame to a picture: all that concerns the camera rather than the target."""

from __future__ import annotations

import math

import numpy as np

from ..boxes import Pose
from ..config import Config
from . import kernels
from .camera_motion import CameraMotion, CameraStep, Similarity
from .frames import green, is_gray, size_of
from .light import Light
from .overlays import Overlays
from .picture import Picture

_THUMBNAIL_PIXELS = 112 * 64
_MAX_ELONGATION = 4.0


class Camera:
    def __init__(self, image: np.ndarray, target: Pose, config: Config) -> None:
        self._gray = self._began_gray = is_gray(image)
        image, (width, height) = green(image) if self._gray else image, size_of(image)
        stretch = math.sqrt(min(max(width / height, 1 / _MAX_ELONGATION), _MAX_ELONGATION))
        self._shape = [4 * round(math.sqrt(_THUMBNAIL_PIXELS) * side / 4) for side in (1 / stretch, stretch)]
        thumbnail = self._thumbnail(image)
        self._motion = CameraMotion(thumbnail) if config.motion.follow_camera else None
        self._light = Light(thumbnail) if config.features.steady_light else None
        self._overlays = Overlays(image) if config.features.remove_overlays else None
        self.picture = Picture(self._cleaned(image, target))
        self.step = CameraStep(Similarity())
        """How the picture has moved since the last one."""

    def look(self, image: np.ndarray, target: Pose) -> Picture:
        """Take the next frame. `target` is where the target was, which says nothing of the camera."""
        self._gray = self._began_gray or is_gray(image, self._gray)
        image, size = green(image) if self._gray else image, size_of(image)
        if self._motion or self._light:
            thumbnail = self._thumbnail(image)
        if self._motion:
            drift = self.step.motion(target.centre) - target.centre if size == self.picture.size else 0j
            self.step = self._motion.measure(thumbnail, size, target) or CameraStep(
                Similarity(shift=drift / 2)
            )
        if self._light:
            self._light.follow(thumbnail, size, self.step.motion)
        self.picture = Picture(self._cleaned(image, target), self._light.tones if self._light else None)
        return self.picture

    def _cleaned(self, image: np.ndarray, target: Pose) -> np.ndarray:
        if self._overlays and not self._overlays.fits(image):
            self._overlays = Overlays(image)
        return self._overlays.remove(image, target) if self._overlays else image

    def _thumbnail(self, image: np.ndarray) -> np.ndarray:
        return kernels.resample(image, [(0, 0, *size_of(image), 0)], *self._shape)[0]
