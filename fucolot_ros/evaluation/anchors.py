"""Where else a run can start, as with VOT's anchors. One start that happens to fail then counts for less."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_erosion

from ..tracking.boxes import MIN_SIDE
from .footage import Footage

_CLEAR_FRAMES = 5
"""So close to an absence the target is often half hidden, and no one would mark it there."""


def spread_anchors(footage: Footage, count: int) -> list[int]:
    """Return up to `count` frame numbers, evenly spread from the first frame to the last good one."""
    markable = (footage.truth[:, 2:] >= MIN_SIDE).all(axis=1)
    good = np.flatnonzero(binary_erosion(markable, np.ones(2 * _CLEAR_FRAMES + 1), border_value=1))
    if not good.size:
        return [0]
    places = np.linspace(0, len(good) - 1, min(count, len(good))).round().astype(int)
    return [0, *good[places[1:]].tolist()]


def from_anchor(footage: Footage, number: int) -> Footage:
    """Return the footage from this frame to its further end: backwards, if the frame is past the middle."""
    if number not in footage.present:
        raise ValueError(f"{footage.sequence.labels}: no target is labelled in frame {number} of this run")
    forwards = number <= (len(footage.truth) - 1) / 2
    return footage.select(slice(number, None, 1 if forwards else -1))
