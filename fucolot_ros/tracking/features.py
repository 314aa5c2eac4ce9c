"""fHOG and colour-name features (section 4.1)."""

from __future__ import annotations

import numpy as np

from . import kernels
from .boxes import Box
from .fourier import Grid
from .kernels import CELL, HOG_CHANNELS


class Features:
    """Describes windows of an image. Without a colour table it gives fHOG alone."""

    def __init__(self, color_table: np.ndarray | None) -> None:
        self._table = color_table
        self.channels = HOG_CHANNELS + (0 if color_table is None else color_table.shape[1])

    def describe(self, image: np.ndarray, window: Box, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Return the window's features (rows, columns, channels), and the colour bin of each pixel."""
        planes = kernels.resample(image, [window], grid[0] * CELL, grid[1] * CELL)
        cells = kernels.fhog(planes, self.channels)[0]
        bins = kernels.color_bins(planes[0])
        if self._table is not None:
            kernels.fill_color_features(bins, self._table, cells)
        return cells, bins
