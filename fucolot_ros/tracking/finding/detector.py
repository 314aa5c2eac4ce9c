"""The whole-image detector (section 3.4): the same filters, zero-padded to any size."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from ..boxes import Pose, apart_from
from ..config import Config
from ..following.motion import Motion
from ..following.region import Region
from ..seeing import fourier, response
from ..seeing.camera_motion import Similarity
from ..seeing.colors import ColorModel
from ..seeing.fourier import Grid
from ..seeing.picture import Picture
from ..seeing.windows import flat_top
from . import tiles
from .scout import Scout
from .tiles import Tile

_TILE_CELLS = 60
_UNBUDGETED_TILE_CELLS = 240
"""Tiles bound the memory even when the whole image is searched at once."""
_NEAR_CELLS, _NEAR_SCALES = 40, 3
"""Under a budget, every frame first looks around the expected place, at one of the first few scales."""
_SURVEY_CELLS, _SURVEY_NEIGHBOURS = 40, 4
_SCOUT_ABOVE = 4
"""Tiles in a pass. With fewer, the pass itself is soon everywhere."""
_PEAKS_A_TILE = 3
_COLOR_GAIN = 1.25
"""A coarse filter is less sure of itself, so colour counts for more than in the search region."""


class Detector:
    """Proposes places for the target, for the caller to verify. One pass covers the image at one scale."""

    def __init__(self, region: Region, colors: ColorModel, config: Config) -> None:
        self._region, self._colors, self._config = region, colors, config.detector
        self._color_weight = _COLOR_GAIN * config.filter.color_weight
        self._pooling = 2 if config.detector.coarse else 1
        self._box = [side / self._pooling for side in region.target]
        self._reach = (math.ceil(self._box[0] / 2), math.ceil(self._box[1] / 2))
        """Cells from the centre of the box to its edge."""
        self._scout, self._survey_scout = Scout(colors), Scout(colors)
        self._surveys = self._tiles_surveyed = self._passes = 0
        self._pending: list[tuple[Pose, Tile]] = []

    def restart(self) -> None:
        self._passes = 0
        self._pending.clear()
        self._scout.restart()

    def search(self, picture: Picture, filters: Sequence[np.ndarray], motion: Motion) -> list[Pose]:
        """Search as much as one frame's budget allows, and return distinct places, the best first."""
        # One scan serves all filters; verifying a place then tries each.
        mean = self._prepare(sum(filters[1:], filters[0]) / len(filters))
        scouted = self._scouted(picture, motion)
        # Colour has singled these out, so they need not also be near.
        peaks = [peak for tile in scouted for peak in self._scan(picture, motion.expected, tile, mean, None)]
        for pose, tile in self._jobs(picture, motion, _NEAR_CELLS**2 if scouted else 0):
            peaks += self._scan(picture, pose, tile, mean, motion)
        remaining = [pose for _, pose in sorted(peaks, reverse=True)]
        places: list[Pose] = []
        while remaining:
            places.append(remaining[0])
            remaining = apart_from(remaining[0], remaining)
        return places

    def survey(self, picture: Picture, support: np.ndarray, target: Pose) -> list[Pose]:
        """Return what most resembles the held target: in turn where its colours are, and in a tile."""
        self._surveys += 1
        if self._surveys % 2 and self._goes_by_color(picture):
            places = self._survey_scout.suggest(picture, target, Similarity(), besides=[target.centre])
            chosen = [self._tile_around(place) for place in places]
        else:
            covering, self._tiles_surveyed = (
                self._cover(picture, target, _SURVEY_CELLS),
                self._tiles_surveyed + 1,
            )
            if self._tiles_surveyed % 2 == 0:  # Every other tile is where confusion would start.
                covering = covering[:_SURVEY_NEIGHBOURS]
            chosen = [covering[self._tiles_surveyed // 2 % len(covering)]]
        prepared = self._prepare(support)
        return [pose for tile in chosen for _, pose in self._scan(picture, target, tile, prepared, None)]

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
        cells = math.prod(picture.size) / math.prod(self._cell_size(motion.expected))
        if not (
            self._config.budget and self._goes_by_color(picture) and cells > _SCOUT_ABOVE * _TILE_CELLS**2
        ):
            return []
        return [
            self._tile_around(each) for each in self._scout.suggest(picture, motion.expected, motion.camera)
        ]

    def _tile_around(self, place: complex) -> Tile:
        rows, columns = (fourier.fast_size(2 * reach + 4) for reach in self._reach)
        return Tile(place.real, place.imag, (rows, columns))

    def _goes_by_color(self, picture: Picture) -> bool:
        return bool(self._color_weight) and self._region.features.sees_color(picture)

    def _next_pass(self, picture: Picture, expected: Pose) -> list[tuple[Pose, Tile]]:
        pose = self._scaled(picture, expected, self._passes)
        self._passes += 1
        side = _TILE_CELLS if self._config.budget else _UNBUDGETED_TILE_CELLS
        return [(pose, tile) for tile in self._cover(picture, pose, side)]

    def _scaled(self, picture: Picture, pose: Pose, turn: int) -> Pose:
        factor = 1 / self._config.scales[turn % len(self._config.scales)]
        scaled, (width, height) = pose.resized(factor, factor), picture.size
        too_small = factor < 1 and min(scaled.width, scaled.height) < self._config.min_side
        too_large = factor > 1 and (scaled.width > width / 2 or scaled.height > height / 2)
        return pose if too_small or too_large else scaled

    def _cell_size(self, pose: Pose) -> tuple[float, float]:
        across, down = self._region.cell_size(pose)
        return across * self._pooling, down * self._pooling

    def _cover(self, picture: Picture, pose: Pose, side: int) -> list[Tile]:
        """Return the image's tiles, the nearest to `pose` first."""
        overlap = (2 * self._reach[0] + 1, 2 * self._reach[1] + 1)
        covering = tiles.cover(*picture.size, self._cell_size(pose), overlap, side, pose.axis)
        return sorted(covering, key=lambda tile: math.hypot(tile.x - pose.x, tile.y - pose.y))

    def _prepare(self, support: np.ndarray) -> np.ndarray:
        """Return the filter with equal channel weights, for the cells of this search."""
        return (_pooled(support) if self._config.coarse else support) * (1 / support.shape[2])

    def _scan(
        self, picture: Picture, pose: Pose, tile: Tile, support: np.ndarray, motion: Motion | None
    ) -> list[tuple[float, Pose]]:
        (rows, columns), (across, down), (width, height) = tile.grid, self._cell_size(pose), picture.size
        area = Pose(tile.x, tile.y, columns * across, rows * down, pose.turn)
        places = area.places(across * (np.arange(columns) - columns / 2), down * (np.arange(rows) - rows / 2))
        features = self._region.features
        cells, bins = features.describe(picture, [area.window()], tile.grid)
        if self._config.border_window:
            fade = flat_top(places.imag + down / 2, height) * flat_top(places.real + across / 2, width)
            cells *= fade[..., None]

        spectrum = self._region.transform(cells[0])
        scores = self._region.correlate(spectrum, fourier.pad_filter(support, tile.grid), tile.grid)
        if self._goes_by_color(picture):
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
