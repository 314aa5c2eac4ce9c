"""The whole-image detector (section 3.4): where, and at which size, each frame looks for a lost target."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..boxes import Pose, apart_from
from ..config import DetectorConfig
from ..following.motion import Motion
from ..seeing.picture import Picture
from .scanner import Scanner
from .scout import Scout
from .tiles import Tile

_TILE_CELLS = 60
_UNBUDGETED_TILE_CELLS = 240
"""Tiles bound the memory even when the whole image is searched at once."""
_NEAR_CELLS, _NEAR_SCALES = 40, 3
"""Under a budget, every frame first looks around the expected place, at one of the first few scales."""
_SCOUT_ABOVE = 4
"""Tiles in a pass. With fewer, the pass itself is soon everywhere."""


class Detector:
    """Proposes places for the target, for the caller to verify. One pass covers the image at one scale."""

    def __init__(self, scanner: Scanner, scout: Scout, config: DetectorConfig) -> None:
        self._scanner, self._scout, self._config = scanner, scout, config
        self._passes = 0
        self._pending: list[tuple[Pose, Tile]] = []

    def restart(self) -> None:
        self._passes = 0
        self._pending.clear()
        self._scout.restart()

    def search(self, picture: Picture, filters: Sequence[np.ndarray], motion: Motion) -> list[Pose]:
        """Search as much as one frame's budget allows, and return distinct places, the best first."""
        # One scan serves all filters; verifying a place then tries each.
        scan, mean = self._scanner.scan, self._scanner.prepare(sum(filters[1:], filters[0]) / len(filters))
        scouted = self._scouted(picture, motion)
        # Colour has singled these out, so they need not also be near.
        peaks = [peak for tile in scouted for peak in scan(picture, motion.expected, tile, mean)]
        for pose, tile in self._jobs(picture, motion, _NEAR_CELLS**2 if scouted else 0):
            peaks += scan(picture, pose, tile, mean, motion)
        remaining = [pose for _, pose in sorted(peaks, reverse=True)]
        places: list[Pose] = []
        while remaining:
            places.append(remaining[0])
            remaining = apart_from(remaining[0], remaining)
        return places

    def _jobs(self, picture: Picture, motion: Motion, spent: int) -> Iterator[tuple[Pose, Tile]]:
        """Yield the sizes and tiles to scan with the rest of this frame's budget."""
        expected, budget = motion.expected, self._config.budget
        if not budget:
            yield from self._next_pass(picture, expected)
            return
        near = self._scaled(picture, expected, (motion.frames_lost - 1) % _NEAR_SCALES)
        yield near, Tile(expected.x, expected.y, (_NEAR_CELLS, _NEAR_CELLS))
        least = _NEAR_CELLS**2
        spent += least
        for count in itertools.count():
            self._pending = self._pending or self._next_pass(picture, expected)[::-1]
            cost = max(math.prod(self._pending[-1][1].grid), least)
            if count and spent + cost > budget:
                return
            spent += cost
            yield self._pending.pop()

    def _scouted(self, picture: Picture, motion: Motion) -> list[Tile]:
        """Return a small tile at each place that colour points to, if the image takes long to search."""
        scanner, expected = self._scanner, motion.expected
        tiles = math.prod(picture.size) / math.prod(scanner.cell_size(expected)) / _TILE_CELLS**2
        if not self._config.budget or tiles <= _SCOUT_ABOVE or not scanner.goes_by_color(picture):
            return []
        return [scanner.tile_around(place) for place in self._scout.suggest(picture, expected, motion.camera)]

    def _next_pass(self, picture: Picture, expected: Pose) -> list[tuple[Pose, Tile]]:
        pose = self._scaled(picture, expected, self._passes)
        self._passes += 1
        side = _TILE_CELLS if self._config.budget else _UNBUDGETED_TILE_CELLS
        return [(pose, tile) for tile in self._scanner.cover(picture, pose, side)]

    def _scaled(self, picture: Picture, pose: Pose, turn: int) -> Pose:
        factor = 1 / self._config.scales[turn % len(self._config.scales)]
        scaled, (width, height) = pose.resized(factor, factor), picture.size
        too_small = factor < 1 and min(scaled.width, scaled.height) < self._config.min_side
        too_large = factor > 1 and (scaled.width > width / 2 or scaled.height > height / 2)
        return pose if too_small or too_large else scaled
