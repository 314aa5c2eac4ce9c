"""What moves against the ground in the search region.

A filter also learns the ground that is in its box. Ground never changes its look, so in time it can match
better than the target, and the box stays behind. Motion tells the two apart, whatever they look like.
"""

from __future__ import annotations

import operator

import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .ground_views import GroundViews
from .search_region import Patch, SearchRegion

_NOISE_ENERGY = 12.0
"""Squared levels. Weaker gradients neither move nor stay."""
_LEAST_TEXTURE = 0.02
"""A box in which less moves or stays is blank."""
_RING = (1.6, 3.0)
"""The box's surroundings, in sides of the box."""
_MARGIN = 0.15
"""Share of the region's side. A box whose centre is nearer to the edge is partly outside."""
_FIRST_CONTRAST, _CONTRAST_RATE, _FULL_CONTRAST = 0.3, 0.1, 0.25
"""Of how much more the box moves than its surroundings. Most targets move, so that is assumed at first."""


class Foreground:
    """Maps, for each cell of the latest search region, the edges that have moved and those that have not."""

    def __init__(self, patch: Patch, region: SearchRegion) -> None:
        self._region, self._views, self._box = region, GroundViews(patch, region), patch.box
        self._box_cells = region.support(1.0)
        self._maps = np.zeros((2, *region.grid), np.float32)
        self._contrast, self._frames_tracked = _FIRST_CONTRAST, 0
        self.moving_surroundings = 0.0
        """The share of the edges around the box that move: a crowd, water, or badly registered ground."""

    def advance(self, frame: PreprocessedFrame, patch: Patch, tracked: bool) -> None:
        """Map the next frame's search region. If the target is `tracked`, it is in the middle of that."""
        self._box, middle = patch.box, self._region.cells / 2
        self._maps = kernels.compare_edges(*self._views.advance(frame, patch), _NOISE_ENERGY)
        inner, outer = self._sums(middle, middle, _RING[0]), self._sums(middle, middle, _RING[1])
        self.moving_surroundings = _moving_share(*map(operator.sub, outer, inner))
        if tracked:
            self._frames_tracked += 1
            contrast = _moving_share(*self._sums(middle, middle, 1)) - self.moving_surroundings
            rate = max(_CONTRAST_RATE, 1 / (self._frames_tracked + 1))
            self._contrast += rate * (contrast - self._contrast)

    def forget_views(self) -> None:
        """Note that the next frame cannot be compared with earlier ones."""
        self._views.forget()

    def forget_all(self) -> None:
        """Note also that nothing is known of whether the target moves."""
        self.forget_views()
        self._contrast = 0.0

    @property
    def relevance(self) -> float:
        """How far the target has lately stood out by its motion, from 0 to 1.

        All that is said of motion is scaled by this. A passer-by then cannot pull the box off a target that
        rests, and a tower is not doubted for standing still.
        """
        return min(max(self._contrast / _FULL_CONTRAST, 0.0), 1.0)

    def scores(self) -> np.ndarray:
        """Return how far a box at each cell moves less than the one that moves most, from -2 to 0."""
        return kernels.motion_scores(self._maps, self._box_cells, self.relevance)

    def motion_in(self, box: RotatedBox) -> float | None:
        """Return up to 1 if all in a box moves, and to -1 if all stays. None if it is blank or unmapped."""
        region = self._region
        row, column = region.cell_of(self._box, box)
        if max(abs(row / region.cells - 0.5), abs(column / region.cells - 0.5)) > 0.5 - _MARGIN:
            return None
        moved, stayed, cells = self._sums(row, column, 1)
        return (moved - stayed) / cells * self.relevance if moved + stayed > _LEAST_TEXTURE * cells else None

    def _sums(self, row: float, column: float, sides: float) -> tuple[float, float, float]:
        """Return what has moved and what has stayed in so many times the box, and how many cells that is."""
        rows, columns = self._region.target
        rows, columns = max(round(sides * rows), 1), max(round(sides * columns), 1)
        return kernels.area_sums(self._maps, (column - columns / 2, row - rows / 2, columns, rows))


def _moving_share(moved: float, stayed: float, cells: float) -> float:
    return moved / (moved + stayed + _LEAST_TEXTURE * max(cells, 1))
