"""While the target is tracked, a slow search of the image for what could later be taken for it."""

from __future__ import annotations

import numpy as np

from ..boxes import RotatedBox
from ..features.histograms import ColorModel
from ..preprocessing.camera_motion import Similarity
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .color_proposals import ColorProposer
from .scanner import Tile, TileScanner

_TILE_SIDE = 40
"""Cells."""
_NEAREST_TILES = 4


class DistractorMiner:
    """Each call scans a little of the image: by turns where the target's colours are, and the next tile."""

    def __init__(self, scanner: TileScanner) -> None:
        self._scanner, self._proposer = scanner, ColorProposer()
        self._calls = self._tiles_scanned = 0

    def mine(
        self, frame: PreprocessedFrame, coefficients: np.ndarray, colors: ColorModel, target: RotatedBox
    ) -> list[RotatedBox]:
        """Return the boxes there to which the target's filter responds most."""
        scanner = self._scanner
        self._calls += 1
        if self._calls % 2 and scanner.uses_color(frame):
            points = self._proposer.propose(frame, colors, target, Similarity(), besides=[target.centre])
            tiles = [scanner.tile_around(point) for point in points]
        else:
            tiles = [self._next_tile(frame, target)]
        prepared = scanner.prepare(coefficients)
        return [box for tile in tiles for _, box in scanner.scan(frame, target, tile, prepared, colors)]

    def _next_tile(self, frame: PreprocessedFrame, target: RotatedBox) -> Tile:
        covering = self._scanner.cover(frame, target, _TILE_SIDE)
        self._tiles_scanned += 1
        if self._tiles_scanned % 2 == 0:  # Every other turn goes to where confusion would start.
            covering = covering[:_NEAREST_TILES]
        return covering[self._tiles_scanned // 2 % len(covering)]
