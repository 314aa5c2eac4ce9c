"""Colour histograms of the target and of its surroundings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from ..boxes import Pose
from . import kernels
from .picture import Picture
from .windows import epanechnikov

_BINS = 16
HISTOGRAM_BINS = _BINS**3
_PALETTE = 8
_SAMPLE = 40
"""Pixels on a side of the sample that holds the box and the ring around it."""
_FLOOR = 1e-20
"""Keeps bins that fade for ever out of the slow denormal range."""


@cache
def hsv_bins() -> np.ndarray:
    """The HSV histogram bin of each of the kernels' colour bins."""
    levels = np.arange(4, 256, 8, dtype=np.uint8)
    bgr = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1).reshape(1024, 32, 3)
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV_FULL).reshape(-1, 3).astype(np.intp) * _BINS // 256
    return (hsv[:, 0] * _BINS + hsv[:, 1]) * _BINS + hsv[:, 2]


@cache
def _palette_bins() -> np.ndarray:
    """Brightness and two opponent colours, whose steps are finest near gray, where most things are."""
    levels = np.arange(4, 256, 8)
    blue, green, red = (each.ravel() for each in np.meshgrid(levels, levels, levels, indexing="ij"))
    total, steps = blue + green + red, (-0.3, -0.14, -0.05, 0.05, 0.14, 0.3, 0.5)
    warm, leafy = (
        np.digitize(each / (total / 2 + 60), steps) for each in (red - blue, green - (red + blue) / 2)
    )
    return (total * _PALETTE // 768 * _PALETTE + warm) * _PALETTE + leafy


_INSIDE = epanechnikov(_SAMPLE, _SAMPLE, _SAMPLE / 4, _SAMPLE / 4).astype(np.float64).ravel()
_RING = np.pad(np.zeros((_SAMPLE // 2,) * 2), _SAMPLE // 4, constant_values=1).ravel()
_INSIDE /= _INSIDE.sum()
_RING /= _RING.sum()
_CONTRAST = _INSIDE - _RING


class ColorModel:
    """The foreground is the box, weighted to its centre. The background is the ring out to twice the box."""

    def __init__(self, picture: Picture, pose: Pose) -> None:
        self._foreground = np.zeros(HISTOGRAM_BINS, np.float32)
        self._background = np.zeros(HISTOGRAM_BINS, np.float32)
        self.learn(picture, pose, 1.0)

    def learn(self, picture: Picture, pose: Pose, rate: float) -> None:
        bins = hsv_bins().take(sample(picture, pose))
        for histogram, weights in ((self._foreground, _INSIDE), (self._background, _RING)):
            histogram *= 1 - rate
            histogram += rate * np.bincount(bins, weights, HISTOGRAM_BINS) + _FLOOR
        # A colour that neither has seen is a little more likely to be new background.
        self._likelihood = (self._foreground + 2e-5) / (self._foreground + self._background + 5e-5)

    def likelihood(self, color_bins: np.ndarray) -> np.ndarray:
        """Return each pixel's chance of being the target, at even odds."""
        return self._likelihood.take(hsv_bins().take(color_bins))

    def box_means(self, bins: np.ndarray, cells: Sequence[float], *factors: int) -> list[np.ndarray]:
        """Return the mean likelihood in a box of `cells` times each factor, at every cell of a patch."""
        likelihood = self.likelihood(bins[::2, ::2])
        height, width = (max(round(2 * side), 2) for side in cells)
        return [cv2.blur(likelihood, (factor * width, factor * height))[::2, ::2] for factor in factors]

    def contrast(self, bins: np.ndarray) -> float:
        """Return how much more a `sample`'s box has the target's colours than its ring has, -1..1."""
        return float(self.likelihood(bins) @ _CONTRAST)


def palettes(bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return coarse histograms of a `sample`'s box and ring. One sample is too few pixels for fine ones."""
    coarse = _palette_bins().take(bins)
    return np.bincount(coarse, _INSIDE, _PALETTE**3), np.bincount(coarse, _RING, _PALETTE**3)


def sample(picture: Picture, pose: Pose) -> np.ndarray:
    """Return the colour bins of the box and the ring around it."""
    return kernels.color_bins(picture.sample([pose.window(2, 2)], _SAMPLE, _SAMPLE)).ravel()
