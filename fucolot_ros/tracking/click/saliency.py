"""Maps of what stands out in a small square patch, whose border is taken for background."""

from __future__ import annotations

import cv2
import numpy as np

_NEIGHBOURS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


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
