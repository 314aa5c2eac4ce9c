"""A frame as the tracker looks at it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..boxes import Window
from . import kernels
from .frames import size_of


class Picture:
    """Bytes (H, W, 1 or 3), and a table for each channel that undoes a change of light.

    The table is applied to the windows that are sampled, so its cost does not follow the image's size.
    """

    def __init__(self, image: np.ndarray, tones: np.ndarray | None = None) -> None:
        self._image, self._tones = image, tones
        self.size = size_of(image)
        self.planes: int = image.shape[2]

    def __deepcopy__(self, memo: object) -> Picture:
        return self  # It never changes.

    def sample(self, windows: Sequence[Window] | np.ndarray, rows: int, columns: int) -> np.ndarray:
        """Return float planes (windows, planes, rows, columns)."""
        planes = kernels.resample(self._image, windows, rows, columns)
        if self._tones is not None:
            kernels.retone(planes, self._tones)
        return planes

    def contains(self, places: np.ndarray) -> np.ndarray:
        """Return which of some positions, x + iy, lie in the image."""
        (width, height), x, y = self.size, places.real, places.imag
        return (x >= 0) & (x <= width) & (y >= 0) & (y <= height)
