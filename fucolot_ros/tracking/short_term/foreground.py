"""What moves against the ground in the search region.

A filter also learns the ground that is in its box. Ground never changes its look, so in time it can match
better than the target, and the box stays behind. Motion tells the two apart, whatever they look like.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..sums import dot
from .ground_views import GroundView, GroundViews
from .search_region import SearchRegion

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

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox, region: SearchRegion) -> None:
        self._region, self._views, self._box = region, GroundViews(frame, box, region), box
        self._inside, self._ring = (
            _rectangle(region, 1),
            _rectangle(region, _RING[1]) - _rectangle(region, _RING[0]),
        )
        self._moved = self._stayed = np.zeros(region.grid, np.float32)
        self._contrast, self._frames_tracked = _FIRST_CONTRAST, 0
        self.moving_surroundings = 0.0
        """The share of the edges around the box that move: a crowd, water, or badly registered ground."""

    def advance(self, frame: PreprocessedFrame, box: RotatedBox, tracked: bool) -> None:
        """Map the next frame's search region around `box`. If the target is `tracked`, it is in that box."""
        self._box = box
        self._moved, self._stayed = _compare_edges(*self._views.advance(frame, box), self._region.cells)
        self.moving_surroundings = self._moving_share(self._ring)
        if tracked:
            self._frames_tracked += 1
            contrast = self._moving_share(self._inside) - self.moving_surroundings
            self._contrast += max(_CONTRAST_RATE, 1 / (self._frames_tracked + 1)) * (
                contrast - self._contrast
            )

    def forget_views(self) -> None:
        """Note that the next frame cannot be compared with earlier ones."""
        self._views.forget()

    @property
    def relevance(self) -> float:
        """How far the target has lately stood out by its motion, from 0 to 1.

        All that is said of motion is scaled by this. A passer-by then cannot pull the box off a target that
        rests, and a tower is not doubted for standing still.
        """
        return min(max(self._contrast / _FULL_CONTRAST, 0.0), 1.0)

    def scores(self) -> np.ndarray:
        """Return how far a box at each cell moves less than the one that moves most, from -2 to 0."""
        rows, columns = self._region.support(1.0)
        motion = cv2.blur(self._moved - self._stayed, (columns, rows))
        return (motion - motion.max()) * self.relevance

    def motion_in(self, box: RotatedBox) -> float | None:
        """Return up to 1 if all in a box moves, and to -1 if all stays. None if it is blank or unmapped."""
        region = self._region
        row, column = region.cell_of(self._box, box)
        if max(abs(row / region.cells - 0.5), abs(column / region.cells - 0.5)) > 0.5 - _MARGIN:
            return None
        rows, columns = (max(round(side), 1) for side in region.target)
        moved, stayed = (
            cv2.mean(cv2.getRectSubPix(each, (columns, rows), (column - 0.5, row - 0.5)))[0]
            for each in (self._moved, self._stayed)
        )
        return (moved - stayed) * self.relevance if moved + stayed > _LEAST_TEXTURE else None

    def _moving_share(self, area: np.ndarray) -> float:
        moved, stayed = (dot(each.ravel(), area) for each in (self._moved, self._stayed))
        return moved / (moved + stayed + _LEAST_TEXTURE * max(area.sum().item(), 1))


def _rectangle(region: SearchRegion, sides: float) -> np.ndarray:
    """Return 1 for each cell, in one row, of a rectangle of so many times the box."""
    offsets = np.abs(np.arange(region.cells) - (region.cells - 1) / 2)
    down, across = (offsets <= max(sides * cells / 2, 0.5) for cells in region.target)
    return np.outer(down, across).astype(np.float32).ravel()


def _compare_edges(now: GroundView, earlier: GroundView, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Return how far each cell's gradients have changed, and how far they are the same, each from 0 to 1."""
    seen_twice = (now.in_image & earlier.in_image).astype(np.float32)
    (now_x, now_y), (then_x, then_y) = (
        [cv2.Sobel(view.levels, cv2.CV_32F, *order, ksize=1) for order in ((1, 0), (0, 1))]
        for view in (now, earlier)
    )
    products = now_x**2 + now_y**2, then_x**2 + then_y**2, now_x * then_x + now_y * then_y
    energy, energy_then, shared = (
        cv2.GaussianBlur(
            cv2.resize(each * seen_twice, (cells, cells), interpolation=cv2.INTER_AREA), (3, 3), 0
        )
        for each in products
    )
    total = energy + energy_then + _NOISE_ENERGY
    change = np.minimum((energy + energy_then - 2 * shared) / total, 1)
    # Where the edges were only in the earlier view, something has left, and nothing is there.
    present = np.sqrt(np.minimum(2 * energy / total, 1))
    return change * present, np.maximum(2 * shared / total, 0) ** 2
