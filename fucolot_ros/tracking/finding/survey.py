"""While the target is held, a slow look around for what could later be taken for it."""

from __future__ import annotations

import numpy as np

from ..boxes import Pose
from ..seeing.camera_motion import Similarity
from ..seeing.picture import Picture
from .scanner import Scanner
from .scout import Scout
from .tiles import Tile

_TILE_CELLS, _NEIGHBOURS = 40, 4


class Survey:
    def __init__(self, scanner: Scanner, scout: Scout) -> None:
        self._scanner, self._scout = scanner, scout
        self._looks = self._tiles = 0

    def look(self, picture: Picture, support: np.ndarray, target: Pose) -> list[Pose]:
        """Return what most resembles the target: in turn where its colours are, and in the next tile."""
        scanner = self._scanner
        self._looks += 1
        if self._looks % 2 and scanner.goes_by_color(picture):
            places = self._scout.suggest(picture, target, Similarity(), besides=[target.centre])
            tiles = [scanner.tile_around(place) for place in places]
        else:
            tiles = [self._next_tile(picture, target)]
        prepared = scanner.prepare(support)
        return [pose for tile in tiles for _, pose in scanner.scan(picture, target, tile, prepared)]

    def _next_tile(self, picture: Picture, target: Pose) -> Tile:
        covering = self._scanner.cover(picture, target, _TILE_CELLS)
        self._tiles += 1
        if self._tiles % 2 == 0:  # Every other turn goes to where confusion would start.
            covering = covering[:_NEIGHBOURS]
        return covering[self._tiles // 2 % len(covering)]
