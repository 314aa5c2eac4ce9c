"""Thousands of boxes around a click, each with measurements of how well it frames an object."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import cv2
import numpy as np

from .. import kernels
from ..preprocessing.input_image import size_of

_SIDE = 48
"""Pixels to which the patch at each scale is resampled."""
_SMALLEST, _STEP = 24, 1.45
_LONG_SIDES, _SHORT_SIDES = (18, 22), (6, 8, 10, 12, 15, 18, 22)
_OFFSETS = (-0.22, -0.11, 0, 0.11, 0.22)
"""Of the box's centre from the click, in sides."""
_STRIP = 2

_NEIGHBOURS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


def propose(image: np.ndarray, x: float, y: float) -> tuple[np.ndarray, np.ndarray]:
    """Return boxes (x, y, width, height), and a row of measurements for each."""
    boxes, rows = zip(*propose_by_scale(image, x, y), strict=True)
    return np.vstack(boxes), np.vstack(rows)


def propose_by_scale(image: np.ndarray, x: float, y: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the same for one scale at a time, which takes far less memory."""
    scales = max(math.ceil(math.log(1.5 * min(size_of(image)) / _SMALLEST, _STEP)), 1)
    for side in _SMALLEST * _STEP ** np.arange(scales):
        left, top = x - side / 2, y - side / 2
        planes = kernels.resample(image, [(left, top, side, side, 0)], _SIDE, _SIDE)[0]
        patch = np.ascontiguousarray(np.broadcast_to(planes.transpose(1, 2, 0), (_SIDE, _SIDE, 3)))
        corners = _corners() * (side / _SIDE) + (left, top, left, top)
        boxes = np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]])
        yield boxes, np.column_stack([*_appearance(patch), *_geometry(boxes, x, y, *size_of(image))])


@cache
def _corners() -> np.ndarray:
    """Left, top, right and bottom in a patch."""
    wide = [(long, short) for long, short in product(_LONG_SIDES, _SHORT_SIDES) if short <= long]
    tall = [(short, long) for long, short in wide]
    found = set()
    for (width, height), across, down in product(wide + tall, _OFFSETS, _OFFSETS):
        left = round(_SIDE / 2 + (across - 0.5) * width)
        top = round(_SIDE / 2 + (down - 0.5) * height)
        found.add((left, top, left + width, top + height))
    return np.array(sorted(found))


@cache
def _regions() -> np.ndarray:
    """For every box: itself, with a ring, the strips inside its four sides, and those outside them."""
    left, top, right, bottom = _corners().T

    def strips(reach: int) -> list[np.ndarray]:
        near, far = min(reach, 0), max(reach, 0)
        return [
            np.array([left + near, top, left + far, bottom]),
            np.array([right - far, top, right - near, bottom]),
            np.array([left, top + near, right, top + far]),
            np.array([left, bottom - far, right, bottom - near]),
        ]

    ringed = _corners().T + 3 * _STRIP * np.array([[-1], [-1], [1], [1]])
    return np.array([_corners().T, ringed, *strips(_STRIP), *strips(-_STRIP)]).transpose(1, 0, 2)


def _means(values: np.ndarray) -> np.ndarray:
    """Return a map's mean in each of `_regions`, the second being the ring alone."""
    (left, top, right, bottom), total = _regions(), cv2.integral(values)
    sums = total[bottom, right] - total[top, right] - total[bottom, left] + total[top, left]
    areas = (right - left) * (bottom - top)
    sums[1] -= sums[0]
    areas[1] -= areas[0]
    return sums / areas


def _appearance(patch: np.ndarray) -> list[np.ndarray]:
    """Return columns that say how well each box frames what stands out, and follows its edges."""
    colors = opponent_colors(patch)
    across, down = (
        np.abs(cv2.Sobel(colors, -1, *axis, scale=1 / 8)).sum(axis=2) for axis in ((1, 0), (0, 1))
    )
    strength = float((across + down).mean()) + 1
    columns, (left, top, right, bottom) = [], _corners().T
    area = (right - left) * (bottom - top)
    for values in (*maps(colors), np.minimum((across + down) / (3 * strength), 1)):
        means = _means(values)
        inside, ring, inner, outer = means[0], means[1], means[2:6], means[6:]
        overlap = inside * area / (area * (1 - inside) + values.sum())
        columns += [inside, ring, overlap, inside / (inside + ring + 0.05)]
        columns += [inner.min(axis=0), inner.mean(axis=0), outer.max(axis=0), outer.mean(axis=0)]
    # An object's edges run along its box. Those of the ground also run out through it.
    upright, level = _means(across) / strength, _means(down) / strength
    along, through = np.vstack([upright[2:4], level[4:6]]), np.vstack([level[6:8], upright[8:]])
    columns += [np.log(0.2 + each) for each in (along.min(axis=0), along.mean(axis=0), through.max(axis=0))]
    differences = sum(np.abs(means[0] - means[6:]) for means in map(_means, cv2.split(colors))) / strength
    return [*columns, np.log(0.2 + np.min(differences, axis=0)), np.log(0.2 + np.mean(differences, axis=0))]


def _geometry(boxes: np.ndarray, x: float, y: float, width: int, height: int) -> list[np.ndarray]:
    """Return columns for each box's size and shape, and for where it lies against the click and the image."""
    left, top, across, down = boxes.T
    size, shape = np.log(across * down) / 2, np.log(down / across)
    off_centre = ((x - left) / across - 0.5) ** 2 + ((y - top) / down - 0.5) ** 2
    outside = np.maximum.reduce([-left, -top, left + across - width, top + down - height]).clip(0)
    return [
        size,
        (size - 3.7) ** 2,
        size - math.log(min(width, height)),
        shape,
        shape**2,
        off_centre,
        outside / across,
    ]


def maps(colors: np.ndarray) -> list[np.ndarray]:
    """Return three maps of 0 to 1: cut off from the border, unlike the border, and like the middle."""
    colors = cv2.GaussianBlur(colors, (3, 3), 0.6)
    middle, side = len(colors) // 2, len(colors)
    border = np.concatenate([colors[0], colors[-1], colors[:, 0], colors[:, -1]])[::3]
    centre = colors[middle - 3 : middle + 4 : 2, middle - 3 : middle + 4 : 2].reshape(-1, 3)
    to_border, to_centre = (
        _nearest(colors.reshape(-1, 3), each).reshape(side, side) for each in (border, centre)
    )
    like_the_middle = (to_border / (to_border + to_centre + 4)) ** 2
    return [_scaled(_barrier(colors)), _scaled(to_border), like_the_middle]


def opponent_colors(patch: np.ndarray) -> np.ndarray:
    """Return the colours that `maps` takes. Brightness counts for less than hue, as shade changes it."""
    return cv2.transform(patch, np.array([[0.2, 0.2, 0.2], [-0.7, 0, 0.7], [-0.5, 1, -0.5]], np.float32))


def _nearest(colors: np.ndarray, samples: np.ndarray) -> np.ndarray:
    squares = (samples**2).sum(axis=1)[:, None] - 2 * samples @ colors.T
    return np.sqrt(np.maximum(squares.min(axis=0) + (colors**2).sum(axis=1), 0))


def _barrier(colors: np.ndarray) -> np.ndarray:
    """Return the minimum barrier distance: how far a pixel's way to the border must rise or fall."""
    total = np.zeros(colors.shape[:2], np.float32)
    for levels in (colors, -colors):
        water = levels.copy()
        water[1:-1, 1:-1] = levels.max()
        for _ in range(len(levels) * 2 // 3):
            water = cv2.max(cv2.erode(water, _NEIGHBOURS), levels)
        total += (water - levels).sum(axis=2)
    return total


def _scaled(values: np.ndarray) -> np.ndarray:
    middle = len(values) // 2
    high = np.percentile(values[middle // 2 : -middle // 2, middle // 2 : -middle // 2], 92)
    return np.minimum(values / (high + 3), 1)
