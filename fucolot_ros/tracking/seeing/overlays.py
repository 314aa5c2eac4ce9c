"""Sights and text that are burned into the video. They are looked for, and painted out, around the target."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..boxes import Pose
from . import strokes
from .frames import size_of

_FULL_DETAIL = 720
"""Rows. Larger pictures have thicker strokes, and are examined at every second or third pixel."""
_REACH, _MIN_REACH, _MAX_REACH = 1.3, 48, 100
"""From the target's centre: in sides of its box, and the limits of that in pixels."""
_NOISE, _REPLACED = 12, 40
"""Levels by which a pixel has changed, and is no longer ink."""
_PERIOD = 3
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

    def remove(self, image: np.ndarray, target: Pose) -> np.ndarray:
        """Return the next frame, or a copy without what is known to be burned in near the target."""
        area = self._around(target)
        pixels = self._watch(image, area)
        if self._frames % _PERIOD == 0:
            self._examine(pixels, area, target)
        self._frames += 1
        return image if self._color is None else self._painted_out(image, area, self._ink[area])

    def _painted_out(self, image: np.ndarray, area: Area, ink: np.ndarray) -> np.ndarray:
        if not cv2.countNonZero(ink):
            return image
        image, step = image.copy(), self._step
        part = image[tuple(slice(span.start * step, span.stop * step) for span in area)]
        strokes.paint_out(part, ink.repeat(step, 0).repeat(step, 1), step)
        return image

    def _around(self, target: Pose) -> Area:
        _, _, width, height = target.box()
        spans = []
        for centre, side, limit in ((target.y, height, len(self._age)), (target.x, width, len(self._age.T))):
            middle = min(max(int(centre / self._step), 0), limit - 1)
            reach = min(max(int(_REACH * side / self._step), _MIN_REACH), _MAX_REACH)
            spans.append(slice(max(middle - reach, 0), min(middle + reach, limit)))
        return spans[0], spans[1]

    def _watch(self, image: np.ndarray, area: Area) -> np.ndarray:
        """Count for how many frames each pixel has kept its value, and return the pixels."""
        pixels = np.ascontiguousarray(image[:: self._step, :: self._step][area])
        change = strokes.strongest(cv2.absdiff(pixels, self._settled[area]))
        changed = cv2.threshold(change, _NOISE, 255, cv2.THRESH_BINARY)[1]
        cv2.copyTo(pixels, changed, self._settled[area])
        age = self._age[area]
        age += age < 255
        age &= ~changed
        if self._color is not None:
            self._ink[area] &= change < _REPLACED
        return pixels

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
