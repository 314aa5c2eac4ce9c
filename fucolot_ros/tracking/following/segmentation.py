"""The mask that confines a filter to the target (section 3.1; Kristan et al. 2014)."""

from __future__ import annotations

import cv2
import numpy as np

from ..boxes import Pose
from ..config import MaskConfig
from ..seeing import kernels
from ..seeing.colors import ColorModel
from ..seeing.picture import Picture
from ..seeing.windows import epanechnikov
from .region import Region

_CLASS_PRIOR = 0.375 / (0.375 + 1.667)
_ROUNDS = 4
_MIN_AREA = 0.05
"""Share of the box. A smaller mask means that colour has failed."""

_NEIGHBOURS = np.outer(*[cv2.getGaussianKernel(5, 1.0)] * 2).astype(np.float32)
_NEIGHBOURS[2, 2] = 0
_NEIGHBOURS /= _NEIGHBOURS.sum()
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


class Segmenter:
    """Makes masks over the filter's support, a value for each cell."""

    def __init__(self, region: Region, config: MaskConfig) -> None:
        self.shape = rows, columns = region.support(config.reach)
        self._extent = (columns / region.target[1], rows / region.target[0])
        density = config.pixels**0.5 / region.cells
        self._sample = (max(round(rows * density), 2), max(round(columns * density), 2))
        radius = 0.707 * min(region.target) * density
        self._prior = epanechnikov(*self._sample, radius, radius).clip(0.5, 0.9)
        self._min_area = _MIN_AREA * region.target[0] * region.target[1]

        down, across = (np.abs(np.arange(size) - (size - 1) / 2) for size in self.shape)
        self.box = np.outer(down <= max(region.target[0] / 2, 0.5), across <= max(region.target[1] / 2, 0.5))
        """The mask that is just the box."""

    def mask(self, picture: Picture, pose: Pose, colors: ColorModel, within_box: bool) -> np.ndarray:
        x, y, width, height = pose.box(*self._extent)
        bins = kernels.color_bins(picture.sample([pose.window(*self._extent)], *self._sample))[0]
        chance = _smooth(_combine(colors.likelihood(bins), _CLASS_PRIOR), self._prior)
        chance = cv2.resize(chance, self.shape[::-1])
        if x < 0 or y < 0 or x + width > picture.size[0] or y + height > picture.size[1]:
            down, across = ((np.arange(cells) + 0.5) / cells - 0.5 for cells in self.shape)
            outline = pose.resized(*self._extent)
            chance *= picture.contains(outline.places(across * outline.width, down * outline.height))
        mask = chance > chance.max() / 2
        if within_box:
            mask &= self.box
        if np.count_nonzero(mask & self.box) < self._min_area:
            return self.box
        return cv2.dilate(mask.view(np.uint8), _CROSS).view(bool)


def _smooth(likelihood: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """The Markov-field iteration: neighbours pull both a pixel's prior and its posterior their way."""
    for _ in range(_ROUNDS):
        posterior = _consensus(_combine(likelihood, prior))
        prior = (posterior + _consensus(prior)) / 2
    return posterior


def _consensus(chance: np.ndarray) -> np.ndarray:
    agreed = _combine(chance, cv2.filter2D(chance, -1, _NEIGHBOURS))
    return (agreed + cv2.filter2D(agreed, -1, _NEIGHBOURS)) / 2


def _combine(a: np.ndarray, b: np.ndarray | float) -> np.ndarray:
    both = a * b
    return both / (both + (1 - a) * (1 - b) + 1e-12)
