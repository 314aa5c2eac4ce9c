"""A small copy of a frame, from which the camera's motion, exposure and polarity are told."""

from __future__ import annotations

import math

import numpy as np

from .. import kernels

_PIXELS = 112 * 64
_MAX_ELONGATION = 4.0


class Thumbnail:
    """Float planes of shape (channels, rows, columns), and the statistics that all who read them need."""

    def __init__(self, planes: np.ndarray) -> None:
        self.planes, middle = planes, len(planes) // 2
        self.means, spreads = zip(*map(kernels.moments, planes), strict=True)
        self.gray = planes[middle] - self.means[middle]
        """The middle channel, less its mean."""
        self.spread = spreads[middle]
        """The standard deviation of `gray`."""


def thumbnail_shape(width: int, height: int) -> tuple[int, int]:
    """Return rows and columns in about the image's proportions, both multiples of four."""
    stretch = math.sqrt(min(max(width / height, 1 / _MAX_ELONGATION), _MAX_ELONGATION))
    side = math.sqrt(_PIXELS)
    return 4 * round(side * (1 / stretch) / 4), 4 * round(side * stretch / 4)
