"""What moves against the ground in the search region.

A filter also learns the ground that is in its box. Ground never changes its look, so in time it can match
better than the target, and the box stays behind. Motion tells the two apart, whatever they look like.
"""

from __future__ import annotations

import math
import operator
from dataclasses import dataclass

import numpy as np

from .. import kernels
from ..affine import Affine
from ..boxes import RotatedBox
from ..preprocessing.camera_motion import contrast_gain
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .search_region import Patch, SearchRegion

_NOISE_ENERGY = 12.0
"""A squared gradient below this is noise, and counts neither as moving nor as still."""
_LEAST_TEXTURE = 0.02
"""A box with fewer edges for each cell is blank."""
_RING = (1.6, 3.0)
"""The box's surroundings, in sides of the box."""
_MARGIN = 0.15
"""Share of the region's side. A box whose centre is nearer to the edge is partly outside."""
_FIRST_CONTRAST, _CONTRAST_RATE, _FULL_CONTRAST = 0.3, 0.1, 0.25
"""The contrast is how much more the box moves than its surroundings. These are its first value, which assumes
that the target moves, its learning rate, and the value from which motion counts in full."""

_MAX_AGE, _MAX_TRAVEL = 4, 0.1
"""A new view is kept after so many frames, or once the box has gone so many sizes over the ground.

A slow target needs several frames to show that it moves. Behind a fast one, parallax soon spoils a view.
"""
_MIN_INLIERS = 5
_MAX_ZOOM_ERROR = 0.3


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


@dataclass
class GroundView:
    """The gray levels of a search region in one frame, at two pixels a cell."""

    levels: np.ndarray
    to_own_image: Affine
    """Takes its pixels to the image that they are from. Those that land outside were made up."""
    to_image: Affine
    """Takes its pixels to where their ground is in the present image."""


class GroundViews:
    """Keeps two earlier views. The camera's motion carries them on, and the optical flow corrects that."""

    def __init__(self, patch: Patch, region: SearchRegion) -> None:
        self._extent, self._side = region.extent, 2 * region.cells
        self._box_size = 2 * math.sqrt(math.prod(region.target))
        steps = np.linspace(7, self._side - 8, 5).round().tolist()
        rim = [(x, y) for x in steps for y in steps if {x, y} & {steps[0], steps[-1]}]
        self._rim = np.array(rim, np.float32)
        """Points that are too far out to be on the target."""
        self._kept, self._age = [self._view(patch)], 0

    def advance(self, frame: PreprocessedFrame, patch: Patch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Take the next frame's search region.

        Return its levels, those of an earlier view in the same pixels, and 1 for each pixel that both saw.
        """
        camera = Affine.similarity(*frame.camera.motion)
        for view in self._kept:
            view.to_image = view.to_image.then(camera)
        now = self._view(patch)
        seen = np.full(now.levels.shape, bool(self._kept), np.float32)
        self._kept = self._kept or [now]
        earlier = self._kept[0]
        levels, to_earlier = self._register(earlier, now)
        kernels.clear_outside(seen, now.to_own_image, frame.size)
        kernels.clear_outside(seen, to_earlier, (self._side, self._side))
        kernels.clear_outside(seen, to_earlier.then(earlier.to_own_image), frame.size)
        self._keep_if_due(now)
        return now.levels, levels, seen

    def forget(self) -> None:
        """Drop the earlier views. Nothing in the next frame has been seen before."""
        self._kept, self._age = [], 0

    def _view(self, patch: Patch) -> GroundView:
        region = patch.box.resized(*self._extent)
        right, down = region.axis * region.width, 1j * region.axis * region.height
        to_image = Affine(right / self._side, down / self._side, region.centre - (right + down) / 2)
        return GroundView(kernels.halve(patch.gray), to_image, to_image)

    def _register(self, earlier: GroundView, now: GroundView) -> tuple[np.ndarray, Affine]:
        """Return the earlier view's levels in the pixels of `now`, and the map from those to its own."""
        to_earlier = now.to_image.then(earlier.to_image.inverse())
        levels = kernels.warp(earlier.levels, to_earlier)
        _, spread = kernels.moments(now.levels)
        ends = kernels.flow(now.levels, levels, self._rim, contrast_gain(spread))
        fit = kernels.fit_similarity(self._rim, ends)
        if fit.inliers < _MIN_INLIERS or abs(abs(fit.factor) - 1) > _MAX_ZOOM_ERROR:
            return levels, to_earlier
        to_earlier = Affine.similarity(fit.factor, fit.shift).then(to_earlier)
        earlier.to_image = to_earlier.inverse().then(now.to_image)
        return kernels.warp(earlier.levels, to_earlier), to_earlier

    def _keep_if_due(self, now: GroundView) -> None:
        newest, middle = self._kept[-1], complex(self._side, self._side) / 2
        travel = abs(newest.to_image.inverse()(now.to_image(middle)) - middle) / self._box_size
        self._age += 1
        if self._age >= _MAX_AGE or travel > _MAX_TRAVEL:
            self._kept, self._age = [now] if travel > 2 * _MAX_TRAVEL else [newest, now], 0
