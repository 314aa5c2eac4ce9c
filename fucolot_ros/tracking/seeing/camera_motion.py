"""How the whole image shifts, turns and zooms between frames, from the optical flow of thumbnails."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from ..boxes import Pose
from . import kernels
from .sums import product

_POINTS = 48
_MIN_AGREEING = 10
_TOLERANCE = 0.6
"""Thumbnail pixels within which a point agrees with the others."""
_NO_PAIRS = np.empty((0, 4), np.float32)
_ZOOM_STEPS = [1.19**step for step in range(-4, 5)]
"""Tried when the flow suddenly fails. It can make up the half step between two of them."""


class Similarity(NamedTuple):
    """Takes a position x + iy in one frame to the same piece of the scene in a later one."""

    factor: complex = 1 + 0j
    """Its size is the zoom, and its angle the turn."""
    shift: complex = 0j

    def __call__(self, place: complex) -> complex:
        return self.factor * place + self.shift

    def then(self, later: Similarity) -> Similarity:
        return Similarity(later.factor * self.factor, later(self.shift))

    def matrix(self, pixel: complex = 1 + 1j) -> np.ndarray:
        """Return it as OpenCV takes it, for an image whose pixels are of this width and height."""
        a, shift, sides = self.factor, self(pixel / 2) - pixel / 2, np.array([pixel.real, pixel.imag])
        return (
            np.array([[a.real, -a.imag, shift.real], [a.imag, a.real, shift.imag]])
            * (*sides, 1)
            / sides[:, None]
        )


class CameraStep(NamedTuple):
    motion: Similarity
    turn: float = 0.0
    """The part of the motion's angle that is surely a turn. Parallax shears, which is half a turn."""


class CameraMotion:
    def __init__(self, thumbnail: np.ndarray) -> None:
        self._last = _leveled(thumbnail)
        self._agreeing = _POINTS
        rows, columns = self._last.shape
        spacing = math.sqrt(rows * columns / _POINTS)
        down, across = (np.linspace(6, side - 7, max(round(side / spacing), 2)) for side in (rows, columns))
        self._points = [(x, y) for y in down.round().tolist() for x in across.round().tolist()]

    def measure(
        self, thumbnail: np.ndarray, size: tuple[int, int], targets: Sequence[Pose]
    ) -> CameraStep | None:
        """Return the motion since the last thumbnail, or None if water, sky or a cut leave it unclear."""
        before, self._last = self._last, _leveled(thumbnail)
        across, down = size[0] / before.shape[1], size[1] / before.shape[0]
        clear = self._points
        for left, top, width, height in map(Pose.box, targets):
            clear = [
                (x, y)
                for x, y in clear
                if not (0 <= x * across - left <= width and 0 <= y * down - top <= height)
            ]
        points = np.array(clear, np.float32)
        pairs = _agreeing_flow(before, self._last, points)
        if self._agreeing >= _MIN_AGREEING and len(pairs) < self._agreeing / 2:
            pairs = max(pairs, self._after_a_leap(before, points), key=len)
        self._agreeing = len(pairs)
        if len(pairs) < _MIN_AGREEING:
            return None
        return _fit(((pairs + 0.5) * (across, down, across, down)).view(complex))

    def _after_a_leap(self, before: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Follow a jerk or a zoom step that is too large for the flow, by phase correlation first."""
        shape, now = before.shape[::-1], self._last
        middle, window = (
            complex(*shape) / 2 - (0.5 + 0.5j),
            np.sqrt(cv2.createHanningWindow(shape, cv2.CV_32F)),
        )
        leaps = []
        for zoom in _ZOOM_STEPS:
            zoomed = cv2.warpAffine(before, _warp(zoom, middle * (1 - zoom)), shape)
            shift, peak = cv2.phaseCorrelate(zoomed * window, now * window)
            leaps.append((peak, zoom, *shift))
        _, zoom, dx, dy = max(leaps)
        # Whole pixels: the flow finds the rest, and the fraction differs between processors.
        offset = middle * (1 - zoom) + complex(round(dx), round(dy))
        warped = cv2.warpAffine(before, _warp(zoom, offset), shape, borderMode=cv2.BORDER_REPLICATE)
        pairs = _agreeing_flow(warped, self._last, points)
        pairs[:, :2] = (pairs[:, :2] - (offset.real, offset.imag)) / zoom
        return pairs


def _warp(zoom: float, shift: complex) -> np.ndarray:
    return np.array([[zoom, 0, shift.real], [0, zoom, shift.imag]])


def _leveled(thumbnail: np.ndarray) -> np.ndarray:
    """Return levels of a fixed spread around 0, so that the flow does not notice a change of light."""
    gray = thumbnail[len(thumbnail) // 2]
    mean, spread = (value.item() for value in cv2.meanStdDev(gray))
    gain = 40 / (spread + 2)
    return cv2.addWeighted(gray, gain, gray, 0, -gain * mean)


def _agreeing_flow(before: np.ndarray, after: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the x and y of the start and end of each point that moves as most do."""
    if len(points) < _MIN_AGREEING:
        return _NO_PAIRS
    pairs = np.concatenate([points, kernels.flow(before, after, points)], axis=1)
    pairs = pairs.compress(np.isfinite(pairs[:, 2]), axis=0)
    if len(pairs) < _MIN_AGREEING:
        return _NO_PAIRS
    matrix, agree = cv2.estimateAffinePartial2D(
        pairs[:, :2].copy(), pairs[:, 2:].copy(), ransacReprojThreshold=_TOLERANCE, maxIters=40, refineIters=0
    )
    return _NO_PAIRS if matrix is None else pairs.compress(agree.ravel(), axis=0)


def _fit(pairs: np.ndarray) -> CameraStep:
    """Least squares: a similarity for the motion, and ends = a starts + b conj(starts) for the shear b."""
    starts, ends = pairs.T.tolist()
    start, end = sum(starts) / len(starts), sum(ends) / len(ends)
    centred = pairs - (start, end)
    (spread, straight), (skew, mirrored) = product(
        np.array([centred[:, 0].conj(), centred[:, 0]]), centred
    ).tolist()
    factor = straight / spread
    shear = abs(spread * mirrored - skew * straight) / (spread.real**2 - abs(skew) ** 2 + 1e-9)
    angle = cmath.phase(factor)
    return CameraStep(
        Similarity(factor, end - factor * start), math.copysign(max(abs(angle) - shear, 0), angle)
    )
