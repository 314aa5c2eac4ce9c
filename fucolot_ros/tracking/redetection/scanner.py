"""Laying a filter over tiles of the image (section 3.4): the same filter, zero-padded to any size."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..config import Config
from ..features import fourier, response
from ..features.fourier import Grid
from ..features.histograms import ColorModel
from ..features.windows import flat_top
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..short_term.motion_model import MotionModel
from ..short_term.search_region import SearchRegion

_PEAKS_A_TILE = 3
_COLOR_GAIN = 1.25
"""A coarse filter is less sure of itself, so colour counts for more than in the search region."""

Peak = tuple[float, RotatedBox]
"""A score, and the box that has it."""


class TileResponse(NamedTuple):
    """Where a tile lies, the filter's score at each of its cells, and the colour of each of its pixels."""

    placed: PlacedTile
    scores: np.ndarray
    color_bins: np.ndarray


class TileScanner:
    """Correlates a filter with one tile at a time, and returns the peaks. It learns nothing."""

    def __init__(self, region: SearchRegion, config: Config) -> None:
        self._region, self._config = region, config.detector
        self._color_weight = _COLOR_GAIN * config.filter.color_weight
        self._pooling = 2 if config.detector.coarse else 1
        self._box_cells = [side / self._pooling for side in region.target]
        self._reach = (math.ceil(self._box_cells[0] / 2), math.ceil(self._box_cells[1] / 2))
        """Rows and columns from the centre of the box to its edge."""

    def uses_color(self, frame: PreprocessedFrame) -> bool:
        """Return whether the target's colours add to the scores in this frame."""
        return bool(self._color_weight) and self._region.features.sees_color(frame)

    def cell_size(self, box: RotatedBox) -> tuple[float, float]:
        """Return a cell's width and height in pixels, when a box of this size is sought."""
        across, down = self._region.cell_size(box)
        return across * self._pooling, down * self._pooling

    def tile_around(self, point: complex) -> Tile:
        """Return the smallest tile that finds a box near this point."""
        rows, columns = (fourier.fast_size(2 * reach + 4) for reach in self._reach)
        return Tile(point.real, point.imag, (rows, columns))

    def cover(self, frame: PreprocessedFrame, box: RotatedBox, side: int) -> list[Tile]:
        """Return the image's tiles of about `side` cells, the nearest to `box` first."""
        overlap = (2 * self._reach[0] + 1, 2 * self._reach[1] + 1)
        covering = cover(*frame.size, self.cell_size(box), overlap, side, box.axis)
        return sorted(covering, key=lambda tile: math.hypot(tile.x - box.x, tile.y - box.y))

    def prepare(self, coefficients: np.ndarray) -> np.ndarray:
        """Return a filter with equal channel weights, for the cells of this search."""
        channels = coefficients.shape[2]
        return (_pooled(coefficients) if self._config.coarse else coefficients) * (1 / channels)

    def scan(
        self, frame: PreprocessedFrame, box: RotatedBox, tile: Tile, prepared: np.ndarray, colors: ColorModel
    ) -> list[Peak]:
        """Return a tile's peaks for a prepared filter, with boxes of the size of `box`."""
        return self.peaks(frame, box, self.respond(frame, box, tile, prepared), colors)

    def respond(
        self, frame: PreprocessedFrame, box: RotatedBox, tile: Tile, prepared: np.ndarray
    ) -> TileResponse:
        """Do the first part of a `scan`. Nearly all of it is in the kernels, so it suits a second thread."""
        region, grid, placed = self._region, tile.grid, PlacedTile(tile, self.cell_size(box), box.angle)
        cells, bins, _ = region.features.extract(frame, [placed.area.window()], grid)
        if self._config.border_window:
            (x, y), (across, down), (width, height) = placed.corners(), placed.cell, frame.size
            fade = flat_top(y + down / 2, height) * flat_top(x + across / 2, width)
            cells *= fade[..., None]
        if self._config.coarse:  # So small a filter is quicker without the transforms.
            return TileResponse(placed, kernels.correlate(cells[0], prepared), bins[0])
        padded = fourier.pad_filter(prepared, grid)
        return TileResponse(placed, region.correlate(region.transform(cells[0]), padded, grid), bins[0])

    def peaks(
        self,
        frame: PreprocessedFrame,
        box: RotatedBox,
        responded: TileResponse,
        colors: ColorModel,
        motion: MotionModel | None = None,
    ) -> list[Peak]:
        """Do the rest of a `scan`. With `motion`, the scores are multiplied by its prior."""
        placed, scores, color_bins = responded
        points = placed.corners()
        if self.uses_color(frame):
            inside, with_ring = colors.box_means(color_bins, self._box_cells, 2)
            scores += self._color_weight * (inside - with_ring)
        if motion:
            scores = scores * motion.prior(*points)

        valid = _inside(scores.shape, self._reach) & frame.contains(*points)
        peaks = response.separate_peaks(scores, valid, self._reach, _PEAKS_A_TILE)
        return [(score, box.at(placed.point_at(row, column))) for score, row, column in peaks]


def _pooled(coefficients: np.ndarray) -> np.ndarray:
    """Return the filter for cells twice as large, with its centre still on a cell corner."""
    height, width, channels = coefficients.shape
    top, left = height // 2 % 2, width // 2 % 2
    padded = np.zeros((height + 2 * top, width + 2 * left, channels), np.float32)
    padded[top : top + height, left : left + width] = coefficients
    halved = padded[::2] + padded[1::2]
    return halved[:, ::2] + halved[:, 1::2]


@lru_cache(maxsize=16)
def _inside(grid: Grid, reach: Grid) -> np.ndarray:
    """Near a tile's edge the filter reaches past it; the neighbouring tile covers that strip."""
    valid = np.zeros(grid, bool)
    valid[reach[0] : grid[0] - reach[0] + 1, reach[1] : grid[1] - reach[1] + 1] = True
    return valid


class Tile(NamedTuple):
    """A part of the image that is searched in one correlation."""

    x: float
    """The centre, in pixels."""
    y: float
    grid: Grid


class PlacedTile:
    """A tile laid on the image, with cells of so many pixels across and down, at an angle."""

    def __init__(self, tile: Tile, cell: tuple[float, float], angle: float) -> None:
        self.cell, (self._rows, self._columns) = cell, tile.grid
        self.area = RotatedBox(tile.x, tile.y, self._columns * cell[0], self._rows * cell[1], angle)

    def point_at(self, row: float, column: float) -> complex:
        """Return the image position of a place in the grid."""
        across, down = self.cell
        return self.area.moved((column - self._columns / 2) * across, (row - self._rows / 2) * down).centre

    def corners(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the image's x and y of each cell's corner."""
        columns, rows = (np.arange(count) - count / 2 for count in (self._columns, self._rows))
        return self.area.grid_points(self.cell[0] * columns, self.cell[1] * rows)


def cover(
    width: int, height: int, cell: tuple[float, float], overlap: Grid, max_cells: int, axis: complex = 1
) -> list[Tile]:
    """Return equal tiles of about `max_cells` a side whose insides, less the overlap, cover the image.

    Their rows run along `axis`.
    """
    cosine, sine = abs(axis.real), abs(axis.imag)
    across, down = width * cosine + height * sine, width * sine + height * cosine
    rows, tile_rows = _split(down / cell[1], overlap[0], max_cells)
    columns, tile_columns = _split(across / cell[0], overlap[1], max_cells)
    corner = complex(width, height) / 2 - complex(across, down) / 2 * axis
    centres = [
        corner + complex((column + 0.5) * across / columns, (row + 0.5) * down / rows) * axis
        for row in range(rows)
        for column in range(columns)
    ]
    spare = math.hypot(across / columns, down / rows) / 2
    return [
        Tile(centre.real, centre.imag, (tile_rows, tile_columns))
        for centre in centres
        if -spare < centre.real < width + spare and -spare < centre.imag < height + spare
    ]


def _split(cells: float, overlap: int, max_cells: int) -> tuple[int, int]:
    """Return how many tiles cover a side of so many cells, and the cells of each."""
    count = math.ceil(cells / max(max_cells - overlap, overlap))
    return count, fourier.fast_size(cells / count + overlap)
