"""The tracker behind OpenCV's `init` and `update`, for code that was written for `cv2.TrackerCSRT`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import cv2
import numpy as np

from .boxes import Box
from .config import Config, as_config
from .tracker import Tracker

Rect = tuple[int, int, int, int]
"""OpenCV's box: (x, y, width, height) in whole pixels, as its drawing functions need them."""


class TrackerFuCoLoT:
    """Takes the place of `cv2.TrackerCSRT`. Bad input raises a ValueError, and changes nothing.

    Args:
        config: The settings, or the name of a preset. Without it, that is `default`.
    """

    def __init__(self, config: Config | str | None = None) -> None:
        self._config = as_config(config)
        self._tracker: Tracker | None = None

    @classmethod
    def create(cls, config: Config | str | None = None) -> TrackerFuCoLoT:
        """Return a tracker without a target, as the constructor does."""
        return cls(config)

    def init(self, image: np.ndarray | cv2.UMat, boundingBox: Iterable[float]) -> None:
        """Learn the target in this (x, y, width, height), and forget any earlier one."""
        self._tracker = Tracker(_as_array(image), cast("Box", boundingBox), self._config)

    def update(self, image: np.ndarray | cv2.UMat) -> tuple[bool, Rect]:
        """Return True and the target's box or, while it is lost, False and zeros. The search goes on."""
        if self._tracker is None:
            raise ValueError("there is no target yet: call init before update")
        result = self._tracker.update(_as_array(image))
        if result.lost:
            return False, (0, 0, 0, 0)
        x, y, width, height = result.box
        # Rounding the edges, not the size, keeps the box inside the image.
        left, top = round(x), round(y)
        return True, (left, top, round(x + width) - left, round(y + height) - top)


def _as_array(image: np.ndarray | cv2.UMat) -> np.ndarray:
    return image.get() if isinstance(image, cv2.UMat) else image
