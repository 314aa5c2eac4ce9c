"""Telling a burned-in overlay from the scene, and painting it out.

An overlay is one bright or black colour, in thin lines that stay put. It gives itself away by lines that are
exactly horizontal and vertical, or by outlasting the scene on both sides of it.
"""

from __future__ import annotations

import cv2
import numpy as np

from .. import kernels
from ..boxes import Box

MIN_AGE = 3
"""Frames for which a pixel must have kept its value."""

_CONTRAST, _BRIGHT, _BLACK = 50, 200, 24
_SAME_COLOR, _SIMILAR_COLOR = 12, 48
"""Levels. Compression and smoothed edges dilute the overlay's colour."""
_MIN_VOTES, _MIN_PIXELS = 14, 6
_STRAIGHT_LENGTH = 7
"""Pixels in a straight line that counts as drawn."""
_FRINGE, _OUTLINE, _STROKE = (np.ones((side, side), np.uint8) for side in (3, 5, 7))


def may_have_overlay(pixels: np.ndarray, steady: np.ndarray) -> bool:
    """Return whether enough of the `steady` pixels are bright or black. It rules most images out quickly."""
    return bool(_bright_or_black(pixels, steady))


def thin_lines(pixels: np.ndarray) -> np.ndarray:
    """Return a mask of thin lines, light or dark."""
    light, dark = (cv2.morphologyEx(pixels, kind, _STROKE) for kind in (cv2.MORPH_TOPHAT, cv2.MORPH_BLACKHAT))
    return _max_channel(cv2.max(light, dark)) > _CONTRAST


def overlay_color(pixels: np.ndarray, lines: np.ndarray, age: np.ndarray) -> np.ndarray | None:
    """Return the colour in which some of these `lines` are drawn, if it can be told."""
    for suspects in _bright_or_black(pixels, lines):
        lasting = suspects & (age // 4 > _age_of_surroundings(age))
        if np.count_nonzero(lasting) >= _MIN_VOTES:
            color = _commonest(pixels[lasting])
            if np.count_nonzero(lasting & _near(pixels, color, _SAME_COLOR)) >= _MIN_VOTES:
                return color
        horizontal = _straight_lines(pixels, suspects, (1, _STRAIGHT_LENGTH))
        vertical = _straight_lines(pixels, suspects, (_STRAIGHT_LENGTH, 1))
        if horizontal.any() and vertical.any():
            color = _commonest(pixels[horizontal | vertical])
            same = _near(pixels, color, _SAME_COLOR)
            if min(np.count_nonzero(same & horizontal), np.count_nonzero(same & vertical)) >= 2:
                return color
    return None


def lines_of_color(pixels: np.ndarray, lines: np.ndarray, color: np.ndarray, target: Box) -> np.ndarray:
    """Return a mask of the `lines` that have this colour, with their black outlines, but not the target."""
    colored = lines & _near(pixels, color, _SIMILAR_COLOR)
    _, labels, stats, _ = cv2.connectedComponentsWithStats(colored.view(np.uint8))
    is_overlay = (stats[:, cv2.CC_STAT_AREA] >= _MIN_PIXELS) & ~_resembles_target(stats, target)
    is_overlay[0] = False  # The background's label.
    mask = is_overlay.view(np.uint8).take(labels)
    outlines = cv2.dilate(mask, _OUTLINE) & (_max_channel(pixels) < 2 * _BLACK) & lines
    return mask | outlines


def inpainted(pixels: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a copy with nearby pixels in place of the mask and its blurred fringe, and where that is."""
    painted, mask = pixels.copy(), cv2.dilate(mask, _FRINGE)
    kernels.inpaint(painted, mask, 2)
    return painted, mask


def _resembles_target(stats: np.ndarray, target: Box) -> np.ndarray:
    """A small, bright target that hovers is much like an overlay, but it is solid and about fills its box."""
    corners, sizes, area = stats[:, :2], stats[:, 2:4], stats[:, cv2.CC_STAT_AREA]
    width, height = sizes.T
    target_size = np.array(target[2:])
    solid = (area > 0.4 * width * height) & (np.minimum(width, height) > 2)
    right_size = (area > 0.05 * target_size.prod()) & (sizes < 1.3 * target_size).all(axis=1)
    centres = corners + sizes / 2 - target[:2]
    in_the_box = ((centres > 0) & (centres < target_size)).all(axis=1)
    return solid & right_size & in_the_box


def _max_channel(levels: np.ndarray) -> np.ndarray:
    if levels.ndim == 2 or levels.shape[2] == 1:
        return levels.reshape(levels.shape[:2])
    blue, green, red = cv2.split(levels)
    return np.maximum(np.maximum(blue, green), red)


def _bright_or_black(pixels: np.ndarray, among: np.ndarray) -> list[np.ndarray]:
    """Return masks of the bright pixels and of the black ones, each only if there are enough of them."""
    level = _max_channel(pixels)
    kinds = among & (level > _BRIGHT), among & (level < _BLACK)
    return [each for each in kinds if np.count_nonzero(each) >= _MIN_VOTES]


def _commonest(colors: np.ndarray) -> np.ndarray:
    codes = (colors // 32) @ 8 ** np.arange(colors.shape[1])
    return np.median(colors[codes == np.bincount(codes).argmax()], axis=0)


def _near(pixels: np.ndarray, color: np.ndarray, levels: int) -> np.ndarray:
    return cv2.inRange(pixels, tuple((color - levels).tolist()), tuple((color + levels).tolist())) > 0


def _age_of_surroundings(age: np.ndarray) -> np.ndarray:
    """Return the age around each thin line. Closing first hides the edges that a hovering object stirs."""
    return cv2.morphologyEx(cv2.morphologyEx(age, cv2.MORPH_CLOSE, _FRINGE), cv2.MORPH_OPEN, _STROKE)


def _straight_lines(pixels: np.ndarray, among: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Return the middles of the thin straight lines of this shape that have one colour."""
    line = np.ones(shape, np.uint8)
    middles = cv2.erode(among.view(np.uint8), line, borderValue=0).view(bool)
    if middles.any():
        middles &= _max_channel(cv2.morphologyEx(pixels, cv2.MORPH_GRADIENT, line)) < _SAME_COLOR
        crosswise = np.ones(np.minimum(shape[::-1], 5), np.uint8)
        thick = cv2.erode(among.view(np.uint8), crosswise).view(bool)
        middles &= ~thick
    return middles
