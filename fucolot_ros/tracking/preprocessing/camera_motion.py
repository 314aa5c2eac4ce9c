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
_LARGE_ZOOMS = [1.12**step for step in range(4, 15)]
"""Tried, with their inverses, if that fails too: the step from one lens to another."""
_SAME_PICTURE = 0.8
"""The least correlation of two thumbnails that show the same."""
_LEAST_ZOOM_INLIERS = 4
"""Fewer will do where they only confirm a zoom that the whole picture has shown."""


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
    zoom: float = 1.0
    """The part of its factor that is surely the lens's. Flying closer leaves a chased car its size."""
    measured: bool = True


class CameraMotionEstimator:
    """Fits a similarity to the flow of a grid of points, and leaves out those that move otherwise."""

    def __init__(self, thumbnail: Thumbnail) -> None:
        self._last = _standardized(thumbnail)
        self._inliers, self._had_cut = _POINTS, False
        rows, columns = self._last.shape
        spacing = math.sqrt(rows * columns / _POINTS)
        self._ys, self._xs = (
            np.linspace(6, side - 7, max(round(side / spacing), 2)).round().tolist()
            for side in (rows, columns)
        )
        self._grid = np.array([[(x, y) for x in self._xs] for y in self._ys], np.float32)

    def estimate(
        self,
        thumbnail: Thumbnail,
        size: tuple[int, int],
        targets: Sequence[RotatedBox],
        told_zoom: float = 1.0,
    ) -> CameraStep | None:
        """Return the motion since the last thumbnail, or None if water, sky or a cut leave it unclear.

        `size` is the image's. Points on the `targets` are left out: they say nothing of the camera.
        `told_zoom` is believed unless the picture denies it, as it does if the news is a frame early or late.
        """
        before, self._last = self._last, _standardized(thumbnail)
        zoom = size[0] / before.shape[1], size[1] / before.shape[0]
        points = self._background(targets, *zoom)
        fit = kernels.fit_similarity(points, kernels.flow(before, self._last, points), zoom)
        flow_has_collapsed = self._inliers >= _MIN_INLIERS and fit.inliers < self._inliers / 2
        if flow_has_collapsed:
            after_a_jump = kernels.fit_similarity(*_flow_after_a_jump(before, self._last, points), zoom)
            fit = after_a_jump if after_a_jump.inliers > fit.inliers else fit
        least = max(self._inliers / 2, _MIN_INLIERS)
        self._inliers = fit.inliers
        step_is_told = not 1 / _LARGE_ZOOMS[0] < told_zoom < _LARGE_ZOOMS[0]
        has_cut = fit.inliers < least and (
            flow_has_collapsed or _correlation(before, self._last) < _SAME_PICTURE
        )
        # Where every frame is unlike the last, half of the zooms must do, or every frame would be late.
        large, self._had_cut = _LARGE_ZOOMS[:: 1 + self._had_cut], has_cut
        stepped = None
        if step_is_told or has_cut:
            zooms = [told_zoom] if step_is_told else [*large, *(1 / each for each in large)]
            stepped = _zoom_step(before, self._last, self._grid, zooms, zoom)
        if stepped and (fit.inliers < _MIN_INLIERS or stepped.inliers > fit.inliers):
            fit = stepped
        elif fit.inliers < _MIN_INLIERS:
            return None
        angle = cmath.phase(fit.factor)
        rotation = math.copysign(max(abs(angle) - fit.shear, 0), angle)
        agrees = abs(math.log(abs(fit.factor) / told_zoom)) < abs(math.log(told_zoom)) / 2
        return CameraStep(Similarity(fit.factor, fit.shift), rotation, told_zoom if agrees else 1.0)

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


def _correlation(a: np.ndarray, b: np.ndarray) -> float:
    return cv2.matchTemplate(a, b, cv2.TM_CCOEFF_NORMED).item()


def _zoom_step(
    before: np.ndarray,
    after: np.ndarray,
    grid: np.ndarray,
    zooms: Sequence[float],
    pixel: tuple[float, float],
) -> kernels.SimilarityFit | None:
    """Find the narrower picture anywhere in the wider, at one of `zooms`, and confirm that by the flow."""
    (rows, columns), trials = before.shape, []
    for zoom in zooms:
        wide, narrow = (before, after) if zoom > 1 else (after, before)
        shrink = min(zoom, 1 / zoom)
        size = max(round(columns * shrink), 2), max(round(rows * shrink), 2)
        part = cv2.resize(narrow, size, interpolation=cv2.INTER_AREA)
        if part.std() > 1:
            _, peak, _, corner = cv2.minMaxLoc(cv2.matchTemplate(wide, part, cv2.TM_CCOEFF_NORMED))
            # A smaller part matches more easily by chance.
            trials.append((round(peak - 0.1 * (1 - shrink), 3), peak, zoom, corner, size))
    if not trials or max(trials)[1] < _SAME_PICTURE:
        return None
    _, _, zoom, (left, top), (width, height) = max(trials)
    wide, narrow = (before, after) if zoom > 1 else (after, before)
    # Compare at the narrow picture's size and the wide one's sharpness, with the flow's usual contrast.
    parts = (
        wide[top : top + height, left : left + width],
        cv2.resize(narrow, (width, height), interpolation=cv2.INTER_AREA),
    )
    enlarged = [
        cv2.resize((each - each.mean()) * contrast_gain(each.std()), (columns, rows)) for each in parts
    ]
    points = grid.reshape(-1, 2)
    in_wide = ((points + 0.5) * (width / columns, height / rows) - 0.5 + (left, top)).astype(np.float32)
    in_narrow = kernels.flow(enlarged[0], enlarged[1], points)
    starts, ends = (in_wide, in_narrow) if zoom > 1 else (in_narrow, in_wide)
    fit = kernels.fit_similarity(starts, ends, pixel)
    return fit if fit.inliers >= _LEAST_ZOOM_INLIERS and abs(fit.factor / zoom - 1) < 0.12 else None


def _zoom_matrix(zoom: float, shift: complex) -> np.ndarray:
    return np.array([[zoom, 0, shift.real], [0, zoom, shift.imag]])
