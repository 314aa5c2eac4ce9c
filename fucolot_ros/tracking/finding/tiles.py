"""Splitting an image into overlapping tiles, so that a search has a bounded cost at any resolution."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..seeing import fourier
from ..seeing.fourier import Grid


class Tile(NamedTuple):
    x: float
    """The centre, in pixels."""
    y: float
    grid: Grid


def cover(width: int, height: int, cell: tuple[float, float], overlap: Grid, max_cells: int) -> list[Tile]:
    """Return equal tiles of about `max_cells` a side whose insides, less the overlap, cover the image."""
    rows, tile_rows = _split(height / cell[1], overlap[0], max_cells)
    columns, tile_columns = _split(width / cell[0], overlap[1], max_cells)
    return [
        Tile((column + 0.5) * width / columns, (row + 0.5) * height / rows, (tile_rows, tile_columns))
        for row in range(rows)
        for column in range(columns)
    ]


def _split(cells: float, overlap: int, max_cells: int) -> tuple[int, int]:
    count = math.ceil(cells / max(max_cells - overlap, overlap))
    return count, fourier.fast_size(cells / count + overlap)
