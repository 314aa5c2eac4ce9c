"""Sights and text that are burned into the video. They are looked for, and painted out, around the target."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..boxes import Pose
from . import kernels, strokes
from .frames import size_of
from .picture import Retouch

_FULL_DETAIL = 720
"""Rows. Larger pictures have thicker strokes, and are examined at every second or third pixel."""
_REACH, _MIN_REACH, _MAX_REACH = 1.3, 48, 100
"""From the target's centre: in sides of its box, and the limits of that in pixels."""
_NOISE, _REPLACED = 12, 40
"""Levels by which a pixel has changed, and is no longer ink."""
_PERIOD, _WARY_PERIOD, _FIRST_FRAMES = 9, 3, 12
"""Frames between looks for ink: fewer at first, and while some is about."""
_INK_LASTS = 60
"""Frames for which a colour is taken for ink after it was last seen to be."""

Area = tuple[slice, slice]


class Overlays:
    def __init__(self, image: np.ndarray) -> None:
        self._step = math.ceil(min(size_of(image)) / _FULL_DETAIL)
        self._layout, self._frames = image.shape, 0
        shape = image[:: self._step, :: self._step].shape
        # Zeros take no memory until they are written to.
        self._settled = np.zeros(shape, np.uint8)
        """Each pixel's value after its last change."""
        self._age, self._ink = np.zeros(shape[:2], np.uint8), np.zeros(shape[:2], np.uint8)
        self._color: np.ndarray | None = None
        self._color_until = 0

    def fits(self, image: np.ndarray) -> bool:
        return image.shape == self._layout

    def remove(self, image: np.ndarray, target: Pose) -> Retouch | None:
        """Take the next frame, and return what is near the target without its burned-in strokes, if any."""
        area = self._around(target)
        pixels = np.ascontiguousarray(image[:: self._step, :: self._step][area])
        change = kernels.watch(pixels, (area[0].start, area[1].start), _NOISE, self._settled, self._age)
        if self._color is not None:
            self._ink[area] &= change < _REPLACED
        wary = self._frames < max(self._color_until, _FIRST_FRAMES)
        if self._frames % (_WARY_PERIOD if wary else _PERIOD) == 0:
            self._examine(pixels, area, target)
        self._frames += 1
        return None if self._color is None else self._painted_out(image, pixels, area)

    def _painted_out(self, image: np.ndarray, pixels: np.ndarray, area: Area) -> Retouch | None:
        if not cv2.countNonZero(self._ink[area]):
            return None
        step = self._step
        painted, ink = strokes.painted_out(pixels, self._ink[area])
        top, left = area[0].start * step, area[1].start * step
        if step > 1:
            full = image[top : area[0].stop * step, left : area[1].stop * step].copy()
            painted, ink = (
                each.repeat(step, 0).repeat(step, 1)[: len(full), : full.shape[1]] for each in (painted, ink)
            )
            painted = cv2.copyTo(painted, ink, full).reshape(full.shape)
        return Retouch(painted, top, left)

    def _around(self, target: Pose) -> Area:
        _, _, width, height = target.box()
        spans = []
        for centre, side, limit in ((target.y, height, len(self._age)), (target.x, width, len(self._age.T))):
            middle = min(max(int(centre / self._step), 0), limit - 1)
            reach = min(max(int(_REACH * side / self._step), _MIN_REACH), _MAX_REACH)
            spans.append(slice(max(middle - reach, 0), min(middle + reach, limit)))
        return spans[0], spans[1]

    def _examine(self, pixels: np.ndarray, area: Area, target: Pose) -> None:
        age = self._age[area]
        steady = age >= min(self._frames, strokes.MIN_AGE)
        if self._frames >= self._color_until and not strokes.may_be_ink(pixels, steady):
            return
        steady &= strokes.standing_out(pixels)
        if (color := strokes.find_ink(pixels, steady, age)) is not None:
            self._color, self._color_until = color, self._frames + _INK_LASTS
        if self._color is not None and self._frames < self._color_until:
            x, y, width, height = (value / self._step for value in target.box())
            box = (x - area[1].start, y - area[0].start, width, height)
            self._ink[area] |= strokes.inked(pixels, steady, self._color, box)
