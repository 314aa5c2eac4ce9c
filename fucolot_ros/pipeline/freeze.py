"""A camera that has died while its driver goes on sending the last picture."""

from __future__ import annotations

from collections import deque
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


class FreezeWatch:
    """Sets `frozen` while a camera repeats one picture.

    Sensor noise never repeats. A test image or a simulation may, so a picture counts as frozen only if
    those before it changed all over.
    """

    def __init__(self) -> None:
        self._distinct: deque[Frame] = deque(maxlen=_EVIDENCE)
        self._since = 0.0
        self._was_noisy: bool | None = None
        self.frozen = False

    def see(self, frame: Frame, now: float, timeout: float) -> None:
        """Take the frame that arrives at `now`, in seconds. A `timeout` of 0 turns the watch off.

        It costs next to nothing until a picture has repeated for `timeout`, and then decodes a few, once.
        """
        if not timeout:
            self._distinct.clear()
        if not (self._distinct and _same(frame.content, self._distinct[-1].content)):
            self._distinct.append(frame)
            self._since, self._was_noisy, self.frozen = now, None, False
        elif now - self._since >= timeout:
            if self._was_noisy is None:
                self._was_noisy = len(self._distinct) == _EVIDENCE and _changed_all_over(list(self._distinct))
            self.frozen = self._was_noisy


def _same(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    if a is None or b is None or a.shape != b.shape:
        return False
    # A few bytes or rows tell most pictures apart.
    step = len(a) // 61 + 1 if a.ndim == 1 else len(a) // 3 + 1
    return np.array_equal(a[::step], b[::step]) and np.array_equal(a, b)


def _changed_all_over(frames: list[Frame]) -> bool:
    try:
        samples = [_sample(frame.decode(ImageDecoder())) for frame in frames]
    except ImageError:
        return False
    for earlier, later in pairwise(samples):
        changed_in_tile = (earlier != later).any(axis=-1).mean(axis=(1, 3))
        if (changed_in_tile >= _CHANGED_SAMPLES).mean() < _CHANGED_TILES:
            return False
    return True


def _sample(pixels: np.ndarray) -> np.ndarray:
    """Return a grid of pixels, by tile row, row in the tile, tile column, column in it and channel."""
    rows, columns = (np.linspace(0, side - 1, _TILES * _SAMPLES).astype(int) for side in pixels.shape[:2])
    return pixels[rows[:, None], columns].reshape(_TILES, _SAMPLES, _TILES, _SAMPLES, -1)
