"""How the whole image shifts, rotates and zooms between frames, from the optical flow of thumbnails."""

from __future__ import annotations

import cmath
import math
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from .thumbnail import Thumbnail

_POINTS = 48
_MIN_INLIERS = 10
_ZOOM_STEPS = [1.19**step for step in range(-4, 5)]
"""Tried when the flow suddenly fails. It can make up the half step between two of them."""


class Similarity(NamedTuple):
    """The transform that takes a point x + iy in one frame to the same piece of the scene in a later one."""

    factor: complex = 1 + 0j
    """Its magnitude is the zoom, and its phase the rotation."""
    shift: complex = 0j

    def __call__(self, point: complex) -> complex:
        """Return where a point has gone."""
        return self.factor * point + self.shift

    def then(self, later: Similarity) -> Similarity:
        """Return this transform followed by a later one."""
        return Similarity(later.factor * self.factor, later(self.shift))

    def matrix(self, pixel: complex = 1 + 1j) -> np.ndarray:
        """Return OpenCV's affine matrix, for a shrunk image whose pixels are of this width and height."""
        factor, shift = self.factor, self(pixel / 2) - pixel / 2
        matrix = np.array([[factor.real, -factor.imag, shift.real], [factor.imag, factor.real, shift.imag]])
        sides = np.array([pixel.real, pixel.imag])
        return matrix * (*sides, 1) / sides[:, None]


class CameraStep(NamedTuple):
    """The image's motion from one frame to the next."""

    motion: Similarity
    rotation: float = 0.0
    """The part of the motion's angle that is surely a rotation. Parallax shears, which looks like one."""


class CameraMotionEstimator:
    """Fits a similarity to the flow of a grid of points, and leaves out those that move otherwise."""

    def __init__(self, thumbnail: Thumbnail) -> None:
        self._last = _standardized(thumbnail)
        self._inliers = _POINTS
        rows, columns = self._last.shape
        spacing = math.sqrt(rows * columns / _POINTS)
        self._ys, self._xs = (
            np.linspace(6, side - 7, max(round(side / spacing), 2)).round().tolist()
            for side in (rows, columns)
        )
        self._grid = np.array([[(x, y) for x in self._xs] for y in self._ys], np.float32)

    def estimate(
        self, thumbnail: Thumbnail, size: tuple[int, int], targets: Sequence[RotatedBox]
    ) -> CameraStep | None:
        """Return the motion since the last thumbnail, or None if water, sky or a cut leave it unclear.

        `size` is the image's. Points on the `targets` are left out: they say nothing of the camera.
        """
        before, self._last = self._last, _standardized(thumbnail)
        zoom = size[0] / before.shape[1], size[1] / before.shape[0]
        points = self._background(targets, *zoom)
        fit = kernels.fit_similarity(points, kernels.flow(before, self._last, points), zoom)
        flow_has_collapsed = self._inliers >= _MIN_INLIERS and fit.inliers < self._inliers / 2
        if flow_has_collapsed:
            after_a_jump = kernels.fit_similarity(*_flow_after_a_jump(before, self._last, points), zoom)
            fit = after_a_jump if after_a_jump.inliers > fit.inliers else fit
        self._inliers = fit.inliers
        if fit.inliers < _MIN_INLIERS:
            return None
        angle = cmath.phase(fit.factor)
        rotation = math.copysign(max(abs(angle) - fit.shear, 0), angle)
        return CameraStep(Similarity(fit.factor, fit.shift), rotation)

    def _background(self, targets: Sequence[RotatedBox], across: float, down: float) -> np.ndarray:
        """Return the grid's points, with NaN for those on a target."""
        grid = self._grid.copy()
        for left, top, width, height in map(RotatedBox.upright, targets):
            rows = slice(bisect(self._ys, top / down), bisect(self._ys, (top + height) / down))
            columns = slice(bisect(self._xs, left / across), bisect(self._xs, (left + width) / across))
            grid[rows, columns] = np.nan
        return grid.reshape(-1, 2)


def contrast_gain(spread: float) -> float:
    """Return the gain that gives levels of this standard deviation the contrast that the flow expects."""
    return 40 / (spread + 2)


def _standardized(thumbnail: Thumbnail) -> np.ndarray:
    """Return levels of a fixed spread around 0, so that the flow does not notice a change of light."""
    return thumbnail.gray * contrast_gain(thumbnail.spread)


def _flow_after_a_jump(
    before: np.ndarray, after: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Follow a jerk or a zoom step that is too large for the flow. Return where points start and end."""
    size = before.shape[::-1]
    middle = complex(*size) / 2 - (0.5 + 0.5j)
    window = np.sqrt(cv2.createHanningWindow(size, cv2.CV_32F))
    trials = []
    for zoom in _ZOOM_STEPS:
        zoomed = cv2.warpAffine(before, _zoom_matrix(zoom, middle * (1 - zoom)), size)
        shift, peak = cv2.phaseCorrelate(zoomed * window, after * window)
        trials.append((peak, zoom, *shift))
    _, zoom, dx, dy = max(trials)
    # Whole pixels: the flow finds the rest, and the fraction differs between processors.
    offset = middle * (1 - zoom) + complex(round(dx), round(dy))
    warped = cv2.warpAffine(before, _zoom_matrix(zoom, offset), size, borderMode=cv2.BORDER_REPLICATE)
    starts = (points - np.array([offset.real, offset.imag], np.float32)) / zoom
    return starts, kernels.flow(warped, after, points)


def _zoom_matrix(zoom: float, shift: complex) -> np.ndarray:
    return np.array([[zoom, 0, shift.real], [0, zoom, shift.imag]])
