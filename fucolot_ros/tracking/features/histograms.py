"""Colour histograms of the target and of its surroundings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..sums import dot
from .windows import epanechnikov

_BINS = 16
HISTOGRAM_BINS = _BINS**3
_COARSE_BINS = 8
_SAMPLE = 40
"""Pixels on a side of the sample that holds the box and the ring around it."""
_FLOOR = 1e-20
"""Keeps bins that fade for ever out of the slow denormal range."""


@cache
def hsv_bins() -> np.ndarray:
    """Return the HSV histogram bin of each of the kernels' colour bins."""
    levels = np.arange(4, 256, 8, dtype=np.uint8)
    bgr = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1).reshape(1024, 32, 3)
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV_FULL).reshape(-1, 3).astype(np.intp) * _BINS // 256
    return ((hsv[:, 0] * _BINS + hsv[:, 1]) * _BINS + hsv[:, 2]).astype(np.uint16)


@cache
def _coarse_bins() -> np.ndarray:
    """Brightness and two opponent colours, whose steps are finest near gray, where most things are."""
    levels = np.arange(4, 256, 8)
    blue, green, red = (each.ravel() for each in np.meshgrid(levels, levels, levels, indexing="ij"))
    total, steps = blue + green + red, (-0.3, -0.14, -0.05, 0.05, 0.14, 0.3, 0.5)
    brightness = total * _COARSE_BINS // 768
    red_blue = np.digitize((red - blue) / (total / 2 + 60), steps)
    green_magenta = np.digitize((green - (red + blue) / 2) / (total / 2 + 60), steps)
    return ((brightness * _COARSE_BINS + red_blue) * _COARSE_BINS + green_magenta).astype(np.uint16)


_INSIDE = epanechnikov(_SAMPLE, _SAMPLE, _SAMPLE / 4, _SAMPLE / 4).astype(np.float64).ravel()
_RING = np.pad(np.zeros((_SAMPLE // 2,) * 2), _SAMPLE // 4, constant_values=1).ravel()
_INSIDE /= _INSIDE.sum()
_RING /= _RING.sum()
_INSIDE_AND_RING, _CONTRAST = np.array([_INSIDE, _RING]), (_INSIDE - _RING).astype(np.float32)


class ColorModel:
    """HSV histograms of the target and of the background (section 3.1).

    The target is the box, weighted to its centre. The background is the ring out to twice the box.
    """

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox) -> None:
        self._histograms = np.zeros((2, HISTOGRAM_BINS), np.float32)
        self.learn(frame, box, 1.0)

    def learn(self, frame: PreprocessedFrame, box: RotatedBox, rate: float) -> None:
        """Blend in the colours of a box and of its ring."""
        self._histograms *= 1 - rate
        observed = kernels.histograms(sample_bins(frame, box), hsv_bins(), HISTOGRAM_BINS, _INSIDE_AND_RING)
        self._histograms += rate * observed + _FLOOR
        foreground, background = self._histograms
        # A colour that neither has seen is a little more likely to be new background.
        self._likelihood = (foreground + 2e-5) / (foreground + background + 5e-5)

    def likelihood(self, color_bins: np.ndarray) -> np.ndarray:
        """Return each pixel's chance of being the target, at even odds."""
        return self._likelihood.take(hsv_bins().take(color_bins))

    def box_means(self, bins: np.ndarray, cells: Sequence[float], count: int = 1) -> np.ndarray:
        """Return each cell's mean likelihood in a box of `cells`, in one of twice that, and so on."""
        box = max(round(2 * cells[0]), 2), max(round(2 * cells[1]), 2)
        return kernels.box_means(bins, kernels.CELL // 2, hsv_bins(), self._likelihood, box, count)

    def contrast_map(self, bins: np.ndarray, side: int) -> np.ndarray:
        """Return, at every second pixel, how much more a square has the target's colours than its ring."""
        inside, with_ring = kernels.box_means(bins, 1, hsv_bins(), self._likelihood, (side, side), 2)
        return inside - with_ring

    def contrast(self, bins: np.ndarray) -> float:
        """Return how much more the box of `sample_bins` has the target's colours than its ring, -1..1."""
        return dot(self.likelihood(bins), _CONTRAST)


def coarse_histogram(bins: np.ndarray) -> np.ndarray:
    """Return a coarse histogram of the box of `sample_bins`, which has too few pixels for a fine one."""
    return kernels.histograms(bins, _coarse_bins(), _COARSE_BINS**3, _INSIDE[None])[0]


def sample_bins(frame: PreprocessedFrame, box: RotatedBox) -> np.ndarray:
    """Return the colour bins of the box and the ring around it."""
    return kernels.color_bins(frame.sample([box.window(2, 2)], _SAMPLE, _SAMPLE)).ravel()
