"""Splitting an image into overlapping tiles, so that a search has a bounded cost at any resolution."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..boxes import RotatedBox
from ..features import fourier
from ..features.fourier import Grid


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
