"""How the whole image shifts, rotates and zooms between frames, from the optical flow of thumbnails."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..sums import product

_POINTS = 48
_MIN_INLIERS = 10
_INLIER_TOLERANCE = 0.6
"""Thumbnail pixels within which a point agrees with the others."""
_NO_PAIRS = np.empty((0, 4), np.float32)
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
    """Fits a similarity to the flow of a grid of points, with RANSAC."""

    def __init__(self, thumbnail: np.ndarray) -> None:
        self._last = _standardized(thumbnail)
        self._inliers = _POINTS
        rows, columns = self._last.shape
        spacing = math.sqrt(rows * columns / _POINTS)
        ys, xs = (np.linspace(6, side - 7, max(round(side / spacing), 2)) for side in (rows, columns))
        self._points = [(x, y) for y in ys.round().tolist() for x in xs.round().tolist()]

    def estimate(
        self, thumbnail: np.ndarray, size: tuple[int, int], targets: Sequence[RotatedBox]
    ) -> CameraStep | None:
        """Return the motion since the last thumbnail, or None if water, sky or a cut leave it unclear.

        `size` is the image's. Points on the `targets` are left out: they say nothing of the camera.
        """
        before, self._last = self._last, _standardized(thumbnail)
        across, down = size[0] / before.shape[1], size[1] / before.shape[0]
        background = self._points
        for left, top, width, height in map(RotatedBox.upright, targets):
            background = [
                (x, y)
                for x, y in background
                if not (0 <= x * across - left <= width and 0 <= y * down - top <= height)
            ]
        points = np.array(background, np.float32)
        pairs = _inlier_flow(before, self._last, points)
        flow_has_collapsed = self._inliers >= _MIN_INLIERS and len(pairs) < self._inliers / 2
        if flow_has_collapsed:
            pairs = max(pairs, _flow_after_a_jump(before, self._last, points), key=len)
        self._inliers = len(pairs)
        if len(pairs) < _MIN_INLIERS:
            return None
        in_image = (pairs + 0.5) * (across, down, across, down)
        return _fit(in_image.view(complex))


def _standardized(thumbnail: np.ndarray) -> np.ndarray:
    """Return levels of a fixed spread around 0, so that the flow does not notice a change of light."""
    gray = thumbnail[len(thumbnail) // 2]
    mean, spread = (value.item() for value in cv2.meanStdDev(gray))
    gain = 40 / (spread + 2)
    return cv2.addWeighted(gray, gain, gray, 0, -gain * mean)


def _inlier_flow(before: np.ndarray, after: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the x and y of the start and end of each point that moves as most do."""
    if len(points) < _MIN_INLIERS:
        return _NO_PAIRS
    pairs = np.concatenate([points, kernels.flow(before, after, points)], axis=1)
    pairs = pairs.compress(np.isfinite(pairs[:, 2]), axis=0)
    if len(pairs) < _MIN_INLIERS:
        return _NO_PAIRS
    starts, ends = pairs[:, :2].copy(), pairs[:, 2:].copy()
    matrix, inliers = cv2.estimateAffinePartial2D(
        starts, ends, ransacReprojThreshold=_INLIER_TOLERANCE, maxIters=40, refineIters=0
    )
    return _NO_PAIRS if matrix is None else pairs.compress(inliers.ravel(), axis=0)


def _flow_after_a_jump(before: np.ndarray, after: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Follow a jerk or a zoom step that is too large for the flow, by phase correlation first."""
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
    pairs = _inlier_flow(warped, after, points)
    pairs[:, :2] = (pairs[:, :2] - (offset.real, offset.imag)) / zoom
    return pairs


def _zoom_matrix(zoom: float, shift: complex) -> np.ndarray:
    return np.array([[zoom, 0, shift.real], [0, zoom, shift.imag]])


def _fit(pairs: np.ndarray) -> CameraStep:
    """Least squares: a similarity for the motion, and ends = a starts + b conj(starts) for the shear b."""
    starts, ends = pairs.T.tolist()
    mean_start, mean_end = sum(starts) / len(starts), sum(ends) / len(ends)
    centred = pairs - (mean_start, mean_end)
    regressors = np.array([centred[:, 0].conj(), centred[:, 0]])
    (spread, straight), (skew, mirrored) = product(regressors, centred).tolist()
    factor = straight / spread
    shear = abs(spread * mirrored - skew * straight) / (spread.real**2 - abs(skew) ** 2 + 1e-9)
    angle = cmath.phase(factor)
    rotation = math.copysign(max(abs(angle) - shear, 0), angle)
    return CameraStep(Similarity(factor, mean_end - factor * mean_start), rotation)
