"""Telling drawn strokes from the scene, and painting them out.

Ink is one bright or black colour, in thin lines that stay put. It gives itself away by lines that are exactly
level and upright, or by outlasting the scene on both sides of it.
"""

from __future__ import annotations

import cv2
import numpy as np

from ..boxes import Box
from . import kernels

MIN_AGE = 3
"""Frames for which a pixel must have kept its value."""

_CONTRAST, _BRIGHT, _BLACK = 50, 200, 24
_SAME_INK, _LIKE_INK = 12, 48
"""Levels. Compression and smoothed edges thin the ink down."""
_MIN_VOTES, _MIN_PIXELS = 14, 6
_RUN = 7
"""Pixels in a line that counts as drawn."""
_FRINGE, _OUTLINE, _STROKE = (np.ones((side, side), np.uint8) for side in (3, 5, 7))


def standing_out(pixels: np.ndarray) -> np.ndarray:
    """Return the pixels of thin lines, light or dark."""
    light, dark = (cv2.morphologyEx(pixels, kind, _STROKE) for kind in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT))
    return strongest(cv2.max(light, dark)) > _CONTRAST


def may_be_ink(pixels: np.ndarray, steady: np.ndarray) -> bool:
    """A quick look that rules most pictures out."""
    return bool(_inky(pixels, steady))


def find_ink(pixels: np.ndarray, thin: np.ndarray, age: np.ndarray) -> np.ndarray | None:
    """Return the colour in which something is drawn here, if it can be told."""
    for inky in _inky(pixels, thin):
        lasting = inky & (age // 4 > _scene_age(age))
        if np.count_nonzero(lasting) >= _MIN_VOTES:
            color = _commonest(pixels[lasting])
            if np.count_nonzero(lasting & _near(pixels, color, _SAME_INK)) >= _MIN_VOTES:
                return color
        level_runs, upright_runs = (_runs(pixels, inky, shape) for shape in ((1, _RUN), (_RUN, 1)))
        if level_runs.any() and upright_runs.any():
            color = _commonest(pixels[level_runs | upright_runs])
            same = _near(pixels, color, _SAME_INK)
            if min(np.count_nonzero(same & runs) for runs in (level_runs, upright_runs)) >= 2:
                return color
    return None


def inked(pixels: np.ndarray, thin: np.ndarray, color: np.ndarray, target: Box) -> np.ndarray:
    """Return the strokes of this colour, with their outlines."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(
        (thin & _near(pixels, color, _LIKE_INK)).view(np.uint8)
    )
    width, height, area = stats[:, 2:].T
    sides, from_target = np.array(target[2:]), stats[:, :2] + stats[:, 2:4] / 2 - target[:2]
    # A small, bright target that hovers is much like ink, but it is solid and about the size of its box.
    like_target = (
        (area > 0.4 * width * height) & (np.minimum(width, height) > 2) & (area > 0.05 * sides.prod())
    )
    like_target &= ((stats[:, 2:4] < 1.3 * sides) & (from_target > 0) & (from_target < sides)).all(axis=1)
    is_stroke = (area >= _MIN_PIXELS) & ~like_target
    is_stroke[0] = False
    strokes = is_stroke.view(np.uint8).take(labels)
    return strokes | (cv2.dilate(strokes, _OUTLINE) & (strongest(pixels) < 2 * _BLACK) & thin)


def painted_out(pixels: np.ndarray, ink: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a copy with nearby pixels in place of the ink and its blurred fringe, and where that is."""
    painted, ink = pixels.copy(), cv2.dilate(ink, _FRINGE)
    kernels.paint_out(painted, ink, 2)
    return painted, ink


def strongest(levels: np.ndarray) -> np.ndarray:
    """Return the highest of each pixel's channels."""
    if levels.ndim == 2 or levels.shape[2] == 1:
        return levels.reshape(levels.shape[:2])
    blue, green, red = cv2.split(levels)
    return np.maximum(np.maximum(blue, green), red)


def _inky(pixels: np.ndarray, among: np.ndarray) -> list[np.ndarray]:
    """Return the bright pixels and the black ones, each only if there are enough of them."""
    level = strongest(pixels)
    kinds = among & (level > _BRIGHT), among & (level < _BLACK)
    return [each for each in kinds if np.count_nonzero(each) >= _MIN_VOTES]


def _commonest(colors: np.ndarray) -> np.ndarray:
    codes = (colors // 32) @ 8 ** np.arange(colors.shape[1])
    return np.median(colors[codes == np.bincount(codes).argmax()], axis=0)


def _near(pixels: np.ndarray, color: np.ndarray, levels: int) -> np.ndarray:
    return cv2.inRange(pixels, tuple((color - levels).tolist()), tuple((color + levels).tolist())) > 0


def _scene_age(age: np.ndarray) -> np.ndarray:
    """Return the age around each thin line. Closing first hides the edges that a hovering thing stirs."""
    return cv2.morphologyEx(cv2.morphologyEx(age, cv2.MORPH_CLOSE, _FRINGE), cv2.MORPH_OPEN, _STROKE)


def _runs(pixels: np.ndarray, inky: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Return the middles of the straight lines of this shape that have one colour."""
    line = np.ones(shape, np.uint8)
    runs = cv2.erode(inky.view(np.uint8), line, borderValue=0).view(bool)
    if runs.any():
        runs &= strongest(cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, line)) < _SAME_INK
        across = cv2.erode(inky.view(np.uint8), np.ones(np.minimum(shape[::-1], 5), np.uint8)).view(bool)
        runs &= ~across
    return runs
