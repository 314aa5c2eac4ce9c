"""An earlier view of the search region, registered to the present one so that the ground coincides."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .. import kernels
from ..affine import Affine
from ..preprocessing.camera_motion import contrast_gain
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .search_region import Patch, SearchRegion

_MAX_AGE, _MAX_TRAVEL = 4, 0.1
"""A new view is kept after so many frames, or once the box has gone so many sizes over the ground.

A slow target needs several frames to show that it moves. Behind a fast one, parallax soon spoils a view.
"""
_MIN_INLIERS = 5
_MAX_ZOOM_ERROR = 0.3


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
