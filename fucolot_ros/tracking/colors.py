"""Colour histograms of the target and of its surroundings."""

from __future__ import annotations

from functools import cache

import cv2
import numpy as np

from . import kernels
from .boxes import Pose

_BINS = 16
_SAMPLE = 48
"""Pixels on a side of the sample that holds the box and the ring around it."""
_BOX = slice(_SAMPLE // 4, 3 * _SAMPLE // 4)


def epanechnikov(rows: int, columns: int, row_radius: float, column_radius: float) -> np.ndarray:
    down = (np.arange(rows) - (rows - 1) / 2) / row_radius
    across = (np.arange(columns) - (columns - 1) / 2) / column_radius
    return np.maximum(1 - down[:, None] ** 2 - across**2, 0).astype(np.float32)


@cache
def _hsv_bins() -> np.ndarray:
    """The HSV histogram bin of each of the kernels' colour bins."""
    levels = np.arange(4, 256, 8, dtype=np.uint8)
    bgr = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1).reshape(1024, 32, 3)
    hsv = cv2.cvtColor(bgr, cv2.COLOR_BGR2HSV_FULL).reshape(-1, 3).astype(np.intp) * _BINS // 256
    return (hsv[:, 0] * _BINS + hsv[:, 1]) * _BINS + hsv[:, 2]


_INSIDE = epanechnikov(_SAMPLE, _SAMPLE, _SAMPLE / 4, _SAMPLE / 4).astype(np.float64).ravel()
_RING = np.pad(np.zeros((_SAMPLE // 2,) * 2), _SAMPLE // 4, constant_values=1).ravel()


class ColorModel:
    """The foreground is the box, weighted to its centre. The background is the ring out to twice the box."""

    def __init__(self, image: np.ndarray, pose: Pose) -> None:
        self.foreground, self.background = self.histograms(image, pose)

    @staticmethod
    def histograms(image: np.ndarray, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
        planes = kernels.resample(image, [pose.box(2, 2)], _SAMPLE, _SAMPLE)[0]
        bins = _hsv_bins().take(kernels.color_bins(planes).ravel())
        inside, ring = (np.bincount(bins, w, _BINS**3).astype(np.float32) for w in (_INSIDE, _RING))
        return inside / inside.sum(), ring / ring.sum()

    def learn(self, image: np.ndarray, pose: Pose, rate: float) -> None:
        inside, ring = self.histograms(image, pose)
        self.foreground += rate * (inside - self.foreground)
        self.background += rate * (ring - self.background)

    def posterior(self, color_bins: np.ndarray, odds: float) -> np.ndarray:
        """Return each pixel's chance of being the target, given the prior odds of that."""
        target = odds * self.foreground
        table = (target + 1e-7 * odds) / (target + self.background + 1e-7 * (1 + odds))
        return table.take(_hsv_bins().take(color_bins))
