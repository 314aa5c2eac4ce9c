"""A frame as the tracker looks at it."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add
from typing import NamedTuple

import numpy as np

from ..boxes import Pose, Window
from . import kernels
from .frames import size_of

_MAX_RETOUCHED = 2_000_000
"""Pixels. A larger window is shrunk so far that strokes hardly show in it."""


class Retouch(NamedTuple):
    """Pixels that stand in for a part of the image."""

    pixels: np.ndarray
    top: int
    left: int


class Picture:
    """Bytes (H, W, 1 or 3), and a table for each channel that undoes a change of light.

    The table and a retouch are applied to the windows that are sampled, not to the whole image.
    """

    def __init__(
        self, image: np.ndarray, tones: np.ndarray | None = None, retouch: Retouch | None = None
    ) -> None:
        self._image, self._tones, self._retouch = image, tones, retouch
        self._crop: Retouch | None = None
        """The last retouched part. A frame's later windows mostly lie within its first."""
        self.size = size_of(image)
        self.planes: int = image.shape[2]

    def __deepcopy__(self, memo: object) -> Picture:
        return self  # What it shows never changes.

    def sample(self, windows: Sequence[Window], rows: int, columns: int) -> np.ndarray:
        """Return float planes (windows, planes, rows, columns)."""
        planes = kernels.resample(*self._source(windows), rows, columns)
        if self._tones is not None:
            kernels.retone(planes, self._tones)
        return planes

    def contains(self, places: np.ndarray) -> np.ndarray:
        """Return which of some positions, x + iy, lie in the image."""
        (width, height), x, y = self.size, places.real, places.imag
        return (x >= 0) & (x <= width) & (y >= 0) & (y <= height)

    def _source(self, windows: Sequence[Window]) -> tuple[np.ndarray, Sequence[Window]]:
        """Return the image or, if the windows meet the retouch, a retouched crop and their places in that."""
        if self._retouch is None:
            return self._image, windows
        left, top, right, bottom = bounds = _bounds(windows, *self.size)
        crop, row, column = self._crop or self._retouch
        if left < column or top < row or right > column + crop.shape[1] or bottom > row + crop.shape[0]:
            if (retouched := self._retouched(self._retouch, *bounds)) is None:
                return self._image, windows
            crop, row, column = self._crop = retouched
        return crop, [(x - column, y - row, width, height, turn) for x, y, width, height, turn in windows]

    def _retouched(self, retouch: Retouch, left: int, top: int, right: int, bottom: int) -> Retouch | None:
        pixels, row, column = retouch
        shared = pixels[
            max(top - row, 0) : max(bottom - row, 0), max(left - column, 0) : max(right - column, 0)
        ]
        if not shared.size or (right - left) * (bottom - top) > _MAX_RETOUCHED:
            return None
        crop = self._image[top:bottom, left:right].copy()
        crop[max(row - top, 0) :, max(column - left, 0) :][: shared.shape[0], : shared.shape[1]] = shared
        return Retouch(crop, top, left)


def _bounds(windows: Sequence[Window], width: int, height: int) -> tuple[int, int, int, int]:
    """Return the left, top, right and bottom of the image's pixels that the windows are made from."""
    x, y, w, h = zip(
        *(Pose.of(each[:4])._replace(turn=each[4]).box() if each[4] else each[:4] for each in windows),
        strict=True,
    )
    left, right = _span(min(x), max(map(add, x, w)), width)
    top, bottom = _span(min(y), max(map(add, y, h)), height)
    return left, top, right, bottom


def _span(start: float, stop: float, limit: int) -> tuple[int, int]:
    """It is never empty: what lies outside the image is made from its border."""
    return min(max(int(start) - 1, 0), limit - 1), min(max(int(stop) + 2, 1), limit)
