"""The search region around a target (section 3.2)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..boxes import Pose
from ..config import RegionConfig
from ..seeing import fourier
from ..seeing.features import Features
from ..seeing.fourier import Grid
from ..seeing.kernels import CELL
from ..seeing.picture import Picture
from ..seeing.windows import hann

_MIN_CELLS = 16
_MIN_EXTENT = 1.5
"""Box sides. A square region would cut off the ends of a very long box."""


@dataclass(frozen=True)
class Patch:
    """A search region as it was seen in one frame."""

    pose: Pose
    """The box that the region was laid around."""
    cells: np.ndarray
    spectrum: np.ndarray
    color_bins: np.ndarray


class Region:
    """A square grid of cells that stretches with the box, so the target always covers the same cells."""

    def __init__(
        self, pose: Pose, features: Features, config: RegionConfig, economical: bool = False
    ) -> None:
        side = (pose.width + pose.height) / 2 + config.padding * pose.size
        pixels = min(side * config.max_zoom, config.pixels)
        self.cells = max(fourier.fast_size(pixels / CELL), _MIN_CELLS)
        self.grid: Grid = (self.cells, self.cells)
        self.extent = (max(side / pose.width, _MIN_EXTENT), max(side / pose.height, _MIN_EXTENT))
        """Width and height of the region in sides of the box."""
        self.target = (self.cells / self.extent[1], self.cells / self.extent[0])
        """Rows and columns that the box covers."""
        self.features = features
        self.transform, self.correlate = fourier.BY_MATRIX if economical else fourier.FFT
        self._window = np.outer(hann(self.cells), hann(self.cells))[..., None].repeat(
            features.channels, axis=2
        )

    def support(self, reach: float) -> Grid:
        """Return the even number of rows and columns that hold `reach` times the box."""
        rows, columns = (min(max(2 * math.ceil(side * reach / 2), 2), self.cells) for side in self.target)
        return rows, columns

    def cell_size(self, pose: Pose) -> tuple[float, float]:
        """Return a cell's width and height in pixels."""
        return pose.width / self.target[1], pose.height / self.target[0]

    def observe(self, picture: Picture, pose: Pose) -> Patch:
        cells, bins = self.features.describe(picture, [pose.window(*self.extent)], self.grid)
        cells *= self._window
        return Patch(pose, cells[0], self.transform(cells[0]), bins[0])

    def pose_at(self, patch: Patch, row: float, column: float) -> Pose:
        """Return the box that a peak at this place in the patch's response stands for."""
        width, height = self.cell_size(patch.pose)
        return patch.pose.moved((column - self.cells / 2) * width, (row - self.cells / 2) * height)

    def place_of(self, patch: Patch, pose: Pose) -> tuple[float, float]:
        """Return the row and column of a box's centre in the patch: the inverse of `pose_at`."""
        width, height = self.cell_size(patch.pose)
        offset = (pose.centre - patch.pose.centre) / patch.pose.axis
        return offset.imag / height + self.cells / 2, offset.real / width + self.cells / 2
