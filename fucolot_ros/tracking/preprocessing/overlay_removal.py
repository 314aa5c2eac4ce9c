"""Sights and text that are burned into the video. They are looked for, and painted out, around the target."""

from __future__ import annotations

import math

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from . import overlay_mask
from .input_image import size_of
from .preprocessed_frame import ImagePart

_FULL_DETAIL_ROWS = 720
"""Larger images have thicker strokes, and are examined at every second or third pixel."""
_REACH, _MIN_REACH, _MAX_REACH = 1.3, 48, 100
"""From the target's centre: in sides of its box, and the limits of that in pixels."""
_NOISE, _REPLACED = 12, 40
"""Levels by which a pixel has changed, and by which it is no longer part of an overlay."""
_PERIOD, _ALERT_PERIOD, _FIRST_FRAMES = 9, 3, 12
"""Frames between searches for an overlay: fewer at first, and while one is about."""
_COLOR_MEMORY = 60
"""Frames for which a colour is taken for the overlay's after it was last seen to be."""

_Area = tuple[slice, slice]


class OverlayRemover:
    """Keeps a mask of the overlay near one target, from how long each pixel has kept its value."""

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
        steady = age >= min(self._frames, overlay_mask.MIN_AGE)
        if self._frames >= self._color_until and not overlay_mask.may_have_overlay(pixels, steady):
            return
        steady_lines = steady & overlay_mask.thin_lines(pixels)
        if (color := overlay_mask.overlay_color(pixels, steady_lines, age)) is not None:
            self._color, self._color_until = color, self._frames + _COLOR_MEMORY
        if self._color is not None and self._frames < self._color_until:
            x, y, width, height = (value / self._stride for value in target.upright())
            box = (x - area[1].start, y - area[0].start, width, height)
            self._mask[area] |= overlay_mask.lines_of_color(pixels, steady_lines, self._color, box)

    def _inpainted(self, image: np.ndarray, pixels: np.ndarray, area: _Area) -> ImagePart:
        stride = self._stride
        painted, mask = overlay_mask.inpainted(pixels, self._mask[area])
        top, left = area[0].start * stride, area[1].start * stride
        if stride > 1:
            full = image[top : area[0].stop * stride, left : area[1].stop * stride].copy()
            rows, columns = full.shape[:2]
            painted, mask = (
                each.repeat(stride, 0).repeat(stride, 1)[:rows, :columns] for each in (painted, mask)
            )
            painted = cv2.copyTo(painted, mask, full).reshape(full.shape)
        return ImagePart(painted, top, left)
