"""Pictures that a driver sends again: to pad its rate, behind a shutter, or because the camera has died."""

from __future__ import annotations

from collections import deque
from functools import cached_property
from itertools import pairwise

import numpy as np

from .frame import Frame
from .pixels.encodings import ImageDecoder
from .pixels.errors import ImageError

FROZEN = (
    "the camera is frozen: it repeats one picture bit for bit. If it is meant to, set freeze_timeout to 0"
)
_EVIDENCE = 3
"""Pictures before the repeats that must differ all over."""
_TILES, _SAMPLES = 6, 8
"""Along a side, and along a tile's side."""
_CHANGED_SAMPLES, _CHANGED_TILES = 0.1, 0.66
"""Shares. The rest may be overexposed, or the bars around a wide picture."""


class RepeatWatch:
    """Tells a picture that is sent again from a new one.

    Sensor noise never repeats. A test image or a simulation may, and is then as good as new. So a picture
    counts as a repeat only if those before it changed all over.
    """

    def __init__(self) -> None:
        self._distinct: deque[_Picture] = deque(maxlen=_EVIDENCE)
        self._since = 0.0

    def is_repeat(self, frame: Frame, now: float, timeout: float) -> bool:
        """Take the next frame. Nothing is decoded unless it equals the last, and no picture twice.

        A blank picture has no box that could be out of date, so it counts as new for `timeout` seconds.
        """
        if not (self._distinct and _same(frame.content, self._distinct[-1].frame.content)):
            self._distinct.append(_Picture(frame))
            self._since = now
            return False
        if now - self._since < timeout and self._distinct[-1].is_blank:
            return False
        return len(self._distinct) == _EVIDENCE and all(
            _changed_all_over(earlier.samples, later.samples) for earlier, later in pairwise(self._distinct)
        )


class _Picture:
    """A frame that differs from the one before it."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame

    @property
    def is_blank(self) -> bool:
        """Whether it is of one colour."""
        return self.samples is not None and not np.ptp(self.samples, axis=(0, 1, 2, 3)).any()

    @cached_property
    def samples(self) -> np.ndarray | None:
        """A grid of pixels, by tile row, row in the tile, tile column, column in it and channel."""
        try:
            pixels = self.frame.decode(ImageDecoder())
        except ImageError:
            return None
        rows, columns = (np.linspace(0, side - 1, _TILES * _SAMPLES).astype(int) for side in pixels.shape[:2])
        return pixels[rows[:, None], columns].reshape(_TILES, _SAMPLES, _TILES, _SAMPLES, -1)


def _same(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    if a is None or b is None or a.shape != b.shape:
        return False
    # A few bytes or rows tell most pictures apart.
    step = len(a) // 61 + 1 if a.ndim == 1 else len(a) // 3 + 1
    return np.array_equal(a[::step], b[::step]) and np.array_equal(a, b)


def _changed_all_over(earlier: np.ndarray | None, later: np.ndarray | None) -> bool:
    if earlier is None or later is None:
        return False
    changed_in_tile = (earlier != later).any(axis=-1).mean(axis=(1, 3))
    return bool((changed_in_tile >= _CHANGED_SAMPLES).mean() >= _CHANGED_TILES)
