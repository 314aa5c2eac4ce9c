"""Laying a filter over tiles of the image (section 3.4): the same filter, zero-padded to any size."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ..boxes import Pose
from ..config import Config
from ..following.motion import Motion
from ..following.region import Region
from ..seeing import fourier, response
from ..seeing.colors import ColorModel
from ..seeing.fourier import Grid
from ..seeing.picture import Picture
from ..seeing.windows import flat_top
from . import tiles
from .tiles import Tile

_PEAKS_A_TILE = 3
_COLOR_GAIN = 1.25
"""A coarse filter is less sure of itself, so colour counts for more than in the search region."""


class Scanner:
    def __init__(self, region: Region, colors: ColorModel, config: Config) -> None:
        self._region, self._colors, self._config = region, colors, config.detector
        self._color_weight = _COLOR_GAIN * config.filter.color_weight
        self._pooling = 2 if config.detector.coarse else 1
        self._box = [side / self._pooling for side in region.target]
        self._reach = (math.ceil(self._box[0] / 2), math.ceil(self._box[1] / 2))
        """Cells from the centre of the box to its edge."""

    def goes_by_color(self, picture: Picture) -> bool:
        return bool(self._color_weight) and self._region.features.sees_color(picture)

    def tile_around(self, place: complex) -> Tile:
        """Return the smallest tile that finds a box near this place."""
        rows, columns = (fourier.fast_size(2 * reach + 4) for reach in self._reach)
        return Tile(place.real, place.imag, (rows, columns))

    def cell_size(self, pose: Pose) -> tuple[float, float]:
        across, down = self._region.cell_size(pose)
        return across * self._pooling, down * self._pooling

    def cover(self, picture: Picture, pose: Pose, side: int) -> list[Tile]:
        """Return the image's tiles, the nearest to `pose` first."""
        overlap = (2 * self._reach[0] + 1, 2 * self._reach[1] + 1)
        covering = tiles.cover(*picture.size, self.cell_size(pose), overlap, side, pose.axis)
        return sorted(covering, key=lambda tile: math.hypot(tile.x - pose.x, tile.y - pose.y))

    def prepare(self, support: np.ndarray) -> np.ndarray:
        """Return the filter with equal channel weights, for the cells of this search."""
        return (_pooled(support) if self._config.coarse else support) * (1 / support.shape[2])

    def scan(
        self, picture: Picture, pose: Pose, tile: Tile, support: np.ndarray, motion: Motion | None = None
    ) -> list[tuple[float, Pose]]:
        """Return a tile's peaks for a prepared filter, as scored boxes of the size of `pose`."""
        (rows, columns), (across, down), (width, height) = tile.grid, self.cell_size(pose), picture.size
        area = Pose(tile.x, tile.y, columns * across, rows * down, pose.turn)
        places = area.places(across * (np.arange(columns) - columns / 2), down * (np.arange(rows) - rows / 2))
        features = self._region.features
        cells, bins = features.describe(picture, [area.window()], tile.grid)
        if self._config.border_window:
            fade = flat_top(places.imag + down / 2, height) * flat_top(places.real + across / 2, width)
            cells *= fade[..., None]

        spectrum = self._region.transform(cells[0])
        scores = self._region.correlate(spectrum, fourier.pad_filter(support, tile.grid), tile.grid)
        if self.goes_by_color(picture):
            inside, with_ring = self._colors.box_means(bins[0], self._box, 2)
            scores += self._color_weight * (inside - with_ring)
        if motion:
            scores = scores * motion.prior(places)

        valid = _unwrapped(tile.grid, self._reach) & picture.contains(places)
        peaks = response.separate_peaks(scores, valid, self._reach, _PEAKS_A_TILE)
        return [
            (score, pose.at(area.moved((column - columns / 2) * across, (row - rows / 2) * down).centre))
            for score, row, column in peaks
        ]


def _pooled(support: np.ndarray) -> np.ndarray:
    """Return the filter for cells twice as large, with its centre still on a cell corner."""
    rows, columns = (side // 2 % 2 for side in support.shape[:2])
    height, width, channels = support.shape
    even = np.zeros((height + 2 * rows, width + 2 * columns, channels), np.float32)
    even[rows : rows + height, columns : columns + width] = support
    halved = even[::2] + even[1::2]
    return halved[:, ::2] + halved[:, 1::2]


@lru_cache(maxsize=16)
def _unwrapped(grid: Grid, reach: Grid) -> np.ndarray:
    """Near a tile's edge the correlation wraps around; the neighbouring tile covers that strip."""
    valid = np.zeros(grid, bool)
    valid[reach[0] : grid[0] - reach[0] + 1, reach[1] : grid[1] - reach[1] + 1] = True
    return valid
