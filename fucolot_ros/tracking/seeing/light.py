"""Undoing changes of exposure, white balance, gamma and offset, so that what was learned stays true.

A small picture of the scene is kept in the light in which the target was marked. When the camera's
picture of the same ground has other levels, a curve for each channel is fitted that takes them back.
"""

from __future__ import annotations

import cv2
import numpy as np

from . import kernels
from .camera_motion import Similarity

_SHRINK = 4
_PERIOD = 8
"""Frames between comparisons while the mean level is steady."""
_NOTICEABLE = 5.0
"""Levels. Slower changes are left to the learning, because compensating them would gather drift."""
_CLIPPED = 4
"""Levels from black or white within which a pixel says nothing about the light."""
_MAX_GAIN = 6.0
_RETURN = 0.01
"""Share of the way back to the camera's own levels at each comparison, which bounds any drift."""

_LEVELS = np.arange(256, dtype=np.float32)
_STIFFNESS = np.diag([1e-6, 2e-4, 5e-4])
"""Where the scene has too few levels to tell, a change is taken for gain, not for offset or gamma."""


class Light:
    def __init__(self, thumbnail: np.ndarray, tones: np.ndarray | None = None) -> None:
        self.tones = tones if tones is not None and len(tones) == len(thumbnail) else None
        """A table for each channel, or None while the light is as it was."""
        self._moved, self._age = Similarity(), 0
        self._remember(_shrunk(thumbnail))

    def follow(self, thumbnail: np.ndarray, size: tuple[int, int], camera: Similarity) -> None:
        self._moved, self._age = self._moved.then(camera), self._age + 1
        if len(thumbnail) != len(self._scene):  # Colour has come or gone.
            self.tones = None
            self._remember(_shrunk(thumbnail))
            return
        levels = [cv2.mean(plane)[0] for plane in thumbnail]
        if (
            self._age < _PERIOD
            and max(abs(a - b) for a, b in zip(levels, self._levels, strict=True)) < _NOTICEABLE
        ):
            return
        small = _shrunk(thumbnail)
        self._compare(small, complex(size[0] / small.shape[2], size[1] / small.shape[1]))
        self._remember(small)

    def _compare(self, small: np.ndarray, pixel: complex) -> None:
        warp, shape = self._moved.matrix(pixel), small.shape[:0:-1]
        # In double precision, so that how this processor rounds does not show in the table.
        scene = self._scene.astype(float)
        then = np.array([cv2.warpAffine(plane, warp, shape, borderValue=np.nan) for plane in scene])
        known = np.isfinite(then[0])
        if np.count_nonzero(known) < known.size / 3:
            return
        now, then, relit = small[:, known], then[:, known], self._relit(small)[:, known]
        if np.abs(np.sort(relit - then)[:, now.shape[1] // 2]).max() > _NOTICEABLE:
            curves = [_curve(*pair) for pair in zip(now, then, strict=True)]
            if all(curve is not None for curve in curves):
                self.tones = np.array(curves, np.float32)
        if self.tones is not None:
            self.tones = self.tones + _RETURN * (_LEVELS - self.tones)
            if np.abs(self._relit(small) - small).mean(axis=(1, 2)).max() < _NOTICEABLE:
                self.tones = None

    def _remember(self, small: np.ndarray) -> None:
        self._scene, self._levels = self._relit(small), small.mean(axis=(1, 2)).tolist()
        self._moved, self._age = Similarity(), 0

    def _relit(self, small: np.ndarray) -> np.ndarray:
        relit = small[None].copy()
        if self.tones is not None:
            kernels.retone(relit, self.tones)
        return relit[0]


def _shrunk(thumbnail: np.ndarray) -> np.ndarray:
    shape = (thumbnail.shape[2] // _SHRINK, thumbnail.shape[1] // _SHRINK)
    return np.array([cv2.resize(plane, shape, interpolation=cv2.INTER_AREA) for plane in thumbnail])


def _terms(levels: np.ndarray) -> np.ndarray:
    """Gain, offset, and a bow that stands in for gamma."""
    shares = levels / 255
    return np.stack([shares, np.ones_like(shares), np.sqrt(shares) - shares], axis=1)


def _curve(now: np.ndarray, then: np.ndarray) -> np.ndarray | None:
    """Return the table that takes one channel's levels back, or None if it is the scene that changed."""
    usable = np.abs(now - 127.5) < 127.5 - _CLIPPED
    if np.count_nonzero(usable) < len(now) / 4:
        return None
    now, then = now[usable].astype(float), then[usable]
    fitting = np.ones(len(now), bool)
    for _ in range(2):
        # Pairing by rank, unlike pairing by place, does not flatten the curve when the pictures are askew.
        terms, wanted = _terms(np.sort(now[fitting])), np.sort(then[fitting])
        weights = np.linalg.solve(terms.T @ terms / len(terms) + _STIFFNESS, terms.T @ wanted / len(terms))
        errors = np.abs(_terms(now) @ weights - then)
        fitting = errors <= np.sort(errors)[len(errors) * 3 // 4]
    same_scene = errors[fitting].mean() < 0.15 * then.std() + 0.5
    if not (same_scene and 1 / _MAX_GAIN < (then.std() + 1) / (now.std() + 1) < _MAX_GAIN):
        return None
    return np.maximum.accumulate(_terms(_LEVELS) @ weights).clip(0, 255)
