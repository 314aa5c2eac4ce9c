"""Sights and text that are burned into the video. They are looked for, and painted out, around the target."""

from __future__ import annotations

import math

import cv2
import numpy as np

from .. import kernels
from ..boxes import Box, RotatedBox
from .input_image import size_of
from .preprocessed_frame import ImagePart

_FULL_DETAIL_ROWS = 720
"""Larger images have thicker strokes, and are examined at every second or third pixel."""
_REACH, _MIN_REACH, _MAX_REACH = 1.3, 48, 100
"""How far from the target overlays are sought: in sides of its box, and the limits of that in pixels."""
_NOISE, _REPLACED = 12, 40
"""A pixel has changed beyond the first number of levels, and is no longer overlay beyond the second."""
_PERIOD, _ALERT_PERIOD, _FIRST_FRAMES = 9, 3, 12
"""Frames between searches for an overlay: fewer at first, and while one is about."""
_COLOR_MEMORY = 60
"""Frames for which a colour is taken for the overlay's after it was last seen to be."""

_Area = tuple[slice, slice]

MIN_AGE = 3
"""Frames for which a pixel must have kept its value."""

_CONTRAST, _BRIGHT, _BLACK = 50, 200, 24
_SAME_COLOR, _SIMILAR_COLOR = 12, 48
"""Levels. Compression and smoothed edges dilute the overlay's colour."""
_MIN_VOTES, _MIN_PIXELS = 14, 6
_MIN_TARGET_SHARE = 0.05
"""Of the target's box. Anything smaller cannot be the target."""
_STRAIGHT_LENGTH = 7
"""Pixels in a straight line that counts as drawn."""
_FRINGE, _OUTLINE, _STROKE = (np.ones((side, side), np.uint8) for side in (3, 5, 7))


class OverlayRemover:
    """Keeps a mask of the overlay near one target, from how long each pixel has kept its value.

    An overlay is one bright or black colour, in thin lines that stay put. It shows by lines that are exactly
    horizontal and vertical, or by outlasting the scene on both sides of it.
    """

    def __init__(self) -> None:
        self._shape: tuple[int, ...] = ()

    def remove(self, image: np.ndarray, target: RotatedBox) -> ImagePart | None:
        """Take the next frame, and return what is near the target without its overlay, if it has one."""
        if image.shape != self._shape:
            self._reset(image)
        area = self._area_around(target)
        pixels = np.ascontiguousarray(image[:: self._stride, :: self._stride][area])
        corner = (area[0].start, area[1].start)
        change = kernels.age_pixels(pixels, corner, _NOISE, self._settled, self._age)
        if self._color is not None:
            self._mask[area] &= change < _REPLACED
        alert = self._frames < max(self._color_until, _FIRST_FRAMES)
        if self._frames % (_ALERT_PERIOD if alert else _PERIOD) == 0:
            self._extend_mask(pixels, area, target)
        self._frames += 1
        if self._color is None or not cv2.countNonZero(self._mask[area]):
            return None
        return self._inpainted(image, pixels, area)

    def _reset(self, image: np.ndarray) -> None:
        self._shape, self._frames = image.shape, 0
        self._stride = math.ceil(min(size_of(image)) / _FULL_DETAIL_ROWS)
        shape = image[:: self._stride, :: self._stride].shape
        # Zeros take no memory until they are written to.
        self._settled = np.zeros(shape, np.uint8)
        """Each pixel's value after its last change."""
        self._age, self._mask = np.zeros(shape[:2], np.uint8), np.zeros(shape[:2], np.uint8)
        self._color: np.ndarray | None = None
        self._color_until = 0

    def _area_around(self, target: RotatedBox) -> _Area:
        _, _, width, height = target.upright()
        rows = self._span(target.y, height, len(self._age))
        columns = self._span(target.x, width, len(self._age.T))
        return rows, columns

    def _span(self, centre: float, side: float, limit: int) -> slice:
        middle = min(max(int(centre / self._stride), 0), limit - 1)
        reach = min(max(int(_REACH * side / self._stride), _MIN_REACH), _MAX_REACH)
        return slice(max(middle - reach, 0), min(middle + reach, limit))

    def _extend_mask(self, pixels: np.ndarray, area: _Area, target: RotatedBox) -> None:
        age = self._age[area]
        steady = age >= min(self._frames, MIN_AGE)
        if self._frames >= self._color_until and not may_have_overlay(pixels, steady):
            return
        steady_lines = steady & thin_lines(pixels)
        if (color := overlay_color(pixels, steady_lines, age)) is not None:
            self._color, self._color_until = color, self._frames + _COLOR_MEMORY
        if self._color is not None and self._frames < self._color_until:
            x, y, width, height = (value / self._stride for value in target.upright())
            box = (x - area[1].start, y - area[0].start, width, height)
            self._mask[area] |= lines_of_color(pixels, steady_lines, self._color, box)

    def _inpainted(self, image: np.ndarray, pixels: np.ndarray, area: _Area) -> ImagePart:
        stride = self._stride
        painted, mask = inpainted(pixels, self._mask[area])
        top, left = area[0].start * stride, area[1].start * stride
        if stride > 1:
            full = image[top : area[0].stop * stride, left : area[1].stop * stride].copy()
            rows, columns = full.shape[:2]
            painted, mask = (
                each.repeat(stride, 0).repeat(stride, 1)[:rows, :columns] for each in (painted, mask)
            )
            painted = cv2.copyTo(painted, mask, full).reshape(full.shape)
        return ImagePart(painted, top, left)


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
    # With its statistics, OpenCV's labelling takes twelve times as long, and few of them are needed.
    _, labels = cv2.connectedComponents(colored.view(np.uint8))
    rows, columns = np.divmod(np.flatnonzero(colored), colored.shape[1])
    owners, points = labels[rows, columns], np.stack([columns, rows], axis=1).astype(np.int32)
    areas = np.bincount(owners)
    is_overlay = areas >= _MIN_PIXELS
    for label in np.flatnonzero(is_overlay & (areas > _MIN_TARGET_SHARE * (target[2] * target[3]))):
        is_overlay[label] = not _resembles_target(points[owners == label], target)
    mask = np.zeros(colored.shape, np.uint8)
    mask[rows, columns] = is_overlay[owners]
    outlines = cv2.dilate(mask, _OUTLINE) & (_max_channel(pixels) < 2 * _BLACK) & lines
    return mask | outlines


def inpainted(pixels: np.ndarray, mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a copy with nearby pixels in place of the mask and its blurred fringe, and where that is."""
    painted, mask = pixels.copy(), cv2.dilate(mask, _FRINGE)
    kernels.inpaint(painted, mask, 2)
    return painted, mask


def _resembles_target(points: np.ndarray, target: Box) -> bool:
    """A small, bright target that hovers is much like an overlay, but it is solid and about fills its box."""
    left, top, width, height = cv2.boundingRect(points)
    x, y, target_width, target_height = target
    solid = len(points) > 0.4 * width * height and min(width, height) > 2
    fits = width < 1.3 * target_width and height < 1.3 * target_height
    in_the_box = 0 < left + width / 2 - x < target_width and 0 < top + height / 2 - y < target_height
    return solid and fits and in_the_box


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
