"""The mask that confines a filter to the target (section 3.1; Kristan et al. 2014)."""

from __future__ import annotations

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..config import MaskConfig
from ..features.histograms import ColorModel
from ..features.windows import epanechnikov
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .search_region import SearchRegion

_CLASS_PRIOR = 0.375 / (0.375 + 1.667)
_ROUNDS = 4
_MIN_AREA = 0.05
"""Share of the box. A smaller mask means that colour has failed."""

_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


class Segmenter:
    """Makes masks over the filter's support, a value for each cell. It learns nothing."""

    def __init__(self, region: SearchRegion, config: MaskConfig) -> None:
        self._features = region.features
        self._shape = rows, columns = region.support(config.reach)
        target_rows, target_columns = region.target
        self._extent = (columns / target_columns, rows / target_rows)
        density = config.pixels**0.5 / region.cells
        self._sample_shape = (max(round(rows * density), 2), max(round(columns * density), 2))
        radius = 0.707 * min(region.target) * density
        self._prior = epanechnikov(*self._sample_shape, radius, radius).clip(0.5, 0.9)
        self._min_area = _MIN_AREA * target_rows * target_columns

        down, across = (np.abs(np.arange(size) - (size - 1) / 2) for size in self._shape)
        self.box_mask = np.outer(down <= max(target_rows / 2, 0.5), across <= max(target_columns / 2, 0.5))
        """The mask that is just the box."""

    def mask(
        self, frame: PreprocessedFrame, box: RotatedBox, colors: ColorModel, within_box: bool
    ) -> np.ndarray:
        """Return the cells that have the target's colours or, where colour does not tell, the whole box."""
        if not self._features.sees_color(frame):
            return self.box_mask
        bins = kernels.color_bins(frame.sample([box.window(*self._extent)], *self._sample_shape))[0]
        posterior = kernels.smooth_mask(colors.likelihood(bins), _CLASS_PRIOR, self._prior, _ROUNDS)
        posterior = cv2.resize(posterior, self._shape[::-1])
        x, y, width, height = box.upright(*self._extent)
        if x < 0 or y < 0 or x + width > frame.size[0] or y + height > frame.size[1]:
            posterior *= self._cells_in_image(frame, box)
        mask = posterior > posterior.max() / 2
        if within_box:
            mask &= self.box_mask
        if np.count_nonzero(mask & self.box_mask) < self._min_area:
            return self.box_mask
        return cv2.dilate(mask.view(np.uint8), _CROSS).view(bool)

    def _cells_in_image(self, frame: PreprocessedFrame, box: RotatedBox) -> np.ndarray:
        down, across = ((np.arange(cells) + 0.5) / cells - 0.5 for cells in self._shape)
        support = box.resized(*self._extent)
        return frame.contains(*support.grid_points(across * support.width, down * support.height))
