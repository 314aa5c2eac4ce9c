"""The search region around a target (section 3.2)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..config import RegionConfig
from ..features import fourier
from ..features.extractor import FeatureExtractor
from ..features.fourier import Grid
from ..features.windows import hann
from ..kernels import CELL
from ..preprocessing.preprocessed_frame import PreprocessedFrame

_MIN_CELLS = 16
_MIN_EXTENT = 1.5
"""Box sides. A square region would cut off the ends of a very long box."""


class Patch(NamedTuple):
    """The features of a search region in one frame."""

    box: RotatedBox
    """The box that the region was laid around."""
    cells: np.ndarray
    spectrum: np.ndarray
    color_bins: np.ndarray
    gray: np.ndarray
    """The pixels that the cells were made from, in one channel."""


class SearchRegion:
    """A square grid of cells that stretches with the box, so the target always covers the same cells."""

    def __init__(
        self, box: RotatedBox, features: FeatureExtractor, config: RegionConfig, economical: bool = False
    ) -> None:
        side = (box.width + box.height) / 2 + config.padding * box.size
        pixels = min(side * config.max_zoom, config.pixels)
        self.cells = max(fourier.fast_size(pixels / CELL), _MIN_CELLS)
        self.grid: Grid = (self.cells, self.cells)
        self.extent = (max(side / box.width, _MIN_EXTENT), max(side / box.height, _MIN_EXTENT))
        """Width and height of the region in sides of the box."""
        self.target = (self.cells / self.extent[1], self.cells / self.extent[0])
        """Rows and columns that the box covers."""
        self.features = features
        self.transform, self.correlate = fourier.BY_MATRIX if economical else fourier.FFT
        self._window = np.outer(hann(self.cells), hann(self.cells))

    def support(self, reach: float) -> Grid:
        """Return the even number of rows and columns that hold `reach` times the box."""
        rows, columns = (min(max(2 * math.ceil(side * reach / 2), 2), self.cells) for side in self.target)
        return rows, columns

    def cell_size(self, box: RotatedBox) -> tuple[float, float]:
        """Return a cell's width and height in pixels."""
        return box.width / self.target[1], box.height / self.target[0]

    def sample(self, frame: PreprocessedFrame, box: RotatedBox) -> Patch:
        """Return the features around a box, under a Hann window."""
        cells, bins, planes = self.features.extract(frame, [box.window(*self.extent)], self.grid)
        kernels.apply_window(cells, self._window)
        return Patch(box, cells[0], self.transform(cells[0]), bins[0], planes[0, frame.channels // 2])

    def box_at(self, patch: Patch, row: float, column: float) -> RotatedBox:
        """Return the box that a peak at this row and column of the patch's response stands for."""
        width, height = self.cell_size(patch.box)
        return patch.box.moved((column - self.cells / 2) * width, (row - self.cells / 2) * height)

    def cell_of(self, around: RotatedBox, box: RotatedBox) -> tuple[float, float]:
        """Return the row and column of a box's centre in the region `around` another: `box_at`'s inverse."""
        width, height = self.cell_size(around)
        offset = (box.centre - around.centre) / around.axis
        return offset.imag / height + self.cells / 2, offset.real / width + self.cells / 2
