"""An earlier view of the search region, registered to the present one so that the ground coincides."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .search_region import SearchRegion

_PIXELS_A_CELL = 2
_MAX_AGE, _MAX_TRAVEL = 4, 0.1
"""A new view is kept after so many frames, or once the box has gone so many sizes over the ground.

A slow target needs several frames to show that it moves. Behind a fast one, parallax soon spoils a view.
"""
_MIN_INLIERS, _INLIER_TOLERANCE = 5, 0.6
_MAX_ZOOM_ERROR = 0.3


@dataclass
class GroundView:
    """The gray levels of a search region in one frame."""

    levels: np.ndarray
    in_image: np.ndarray
    """1 for each pixel that is not made up from the image's border."""
    to_image: np.ndarray
    """The 3x3 matrix that takes its pixels to where their ground is in the present image."""


class GroundViews:
    """Keeps two earlier views. The camera's motion carries them on, and the optical flow corrects that."""

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox, region: SearchRegion) -> None:
        self._extent, self._side = region.extent, _PIXELS_A_CELL * region.cells
        self._box_size = _PIXELS_A_CELL * math.sqrt(math.prod(region.target))
        steps = np.linspace(7, self._side - 8, 5).round().tolist()
        rim = [(x, y) for x in steps for y in steps if {x, y} & {steps[0], steps[-1]}]
        self._rim = np.array(rim, np.float32)
        """Points that are too far out to be on the target."""
        self._kept, self._age = [self._view(frame, box)], 0

    def advance(self, frame: PreprocessedFrame, box: RotatedBox) -> tuple[GroundView, GroundView]:
        """Take the next frame. Return its view around `box`, and an earlier one in the same pixels."""
        factor, shift = frame.camera.motion
        for view in self._kept:
            view.to_image = _matrix(factor, 1j * factor, shift) @ view.to_image
        now = self._view(frame, box)
        self._kept = self._kept or [replace(now, in_image=np.zeros_like(now.in_image))]
        earlier = self._registered(self._kept[0], now)
        self._keep_if_due(now)
        return now, earlier

    def forget(self) -> None:
        """Drop the earlier views. Nothing is seen twice until new ones have been kept."""
        self._kept, self._age = [], _MAX_AGE

    def _view(self, frame: PreprocessedFrame, box: RotatedBox) -> GroundView:
        side, region = self._side, box.resized(*self._extent)
        levels = cv2.GaussianBlur(
            frame.sample([region.window()], side, side)[0, frame.channels // 2], (3, 3), 0
        )
        right, down = region.axis * region.width / side, 1j * region.axis * region.height / side
        to_image = _matrix(right, down, region.centre - (right + down) * (side - 1) / 2)
        if region.visible_share(*frame.size) > 1 - 1e-6:
            return GroundView(levels, np.ones((side, side), np.uint8), to_image)
        offsets = (np.arange(side) + 0.5) / side - 0.5
        in_image = frame.contains(region.grid_points(offsets * region.width, offsets * region.height))
        return GroundView(levels, in_image.view(np.uint8), to_image)

    def _registered(self, earlier: GroundView, now: GroundView) -> GroundView:
        to_earlier = _inverse(earlier.to_image) @ now.to_image
        levels = _warped(earlier.levels, to_earlier, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)
        if (correction := self._ground_flow(now.levels, levels)) is not None:
            to_earlier = to_earlier @ correction
            levels = _warped(earlier.levels, to_earlier, cv2.INTER_LINEAR, cv2.BORDER_REPLICATE)
            earlier.to_image = now.to_image @ _inverse(to_earlier)
        in_image = _warped(earlier.in_image, to_earlier, cv2.INTER_NEAREST, cv2.BORDER_CONSTANT)
        return GroundView(levels, in_image, now.to_image)

    def _ground_flow(self, now: np.ndarray, earlier: np.ndarray) -> np.ndarray | None:
        """Return the similarity from one view's rim to the other's, unless its points disagree."""
        gain = 40 / (cv2.meanStdDev(now)[1].item() + 2)  # The flow's limit of texture is for this spread.
        ends = kernels.flow(now * gain, earlier * gain, self._rim)
        found = np.isfinite(ends[:, 0])
        if np.count_nonzero(found) < _MIN_INLIERS:
            return None
        matrix, inliers = cv2.estimateAffinePartial2D(
            self._rim[found], ends[found], ransacReprojThreshold=_INLIER_TOLERANCE, maxIters=30, refineIters=3
        )
        if matrix is None or np.count_nonzero(inliers) < _MIN_INLIERS:
            return None
        factor, _, shift = (complex(*column) for column in matrix.T.tolist())
        return _matrix(factor, 1j * factor, shift) if abs(abs(factor) - 1) < _MAX_ZOOM_ERROR else None

    def _keep_if_due(self, now: GroundView) -> None:
        newest, middle = self._kept[-1], np.array([self._side / 2, self._side / 2, 1])
        travel = math.dist(_inverse(newest.to_image) @ now.to_image @ middle, middle) / self._box_size
        self._age += 1
        if self._age >= _MAX_AGE or travel > _MAX_TRAVEL:
            self._kept, self._age = [now] if travel > 2 * _MAX_TRAVEL else [newest, now], 0


def _matrix(right: complex, down: complex, origin: complex) -> np.ndarray:
    return np.array([[right.real, down.real, origin.real], [right.imag, down.imag, origin.imag], [0, 0, 1]])


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return cv2.invert(matrix)[1]  # NumPy's takes several times as long for one so small.


def _warped(pixels: np.ndarray, to_source: np.ndarray, interpolation: int, border: int) -> np.ndarray:
    flags = interpolation | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(pixels, to_source[:2], pixels.shape, flags=flags, borderMode=border)
