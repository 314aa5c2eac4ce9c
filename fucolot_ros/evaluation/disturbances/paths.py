"""Where the labelled target goes."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

_SMOOTHING = 4.0
"""Frames. What is tied to the path must not shake with the labels."""


def smooth_path(truth: np.ndarray) -> np.ndarray:
    """Return the centre's x and y, the width and the height in every frame, bridging absences."""
    known = np.flatnonzero(~np.isnan(truth[:, 0]))
    columns = np.hstack([truth[:, :2] + truth[:, 2:] / 2, truth[:, 2:]]).T
    bridged = [np.interp(np.arange(len(truth)), known, column[known]) for column in columns]
    return gaussian_filter1d(np.transpose(bridged), _SMOOTHING, axis=0, mode="nearest")


def event_frames(frames: int, gaps: tuple[int, int], rng: np.random.Generator) -> list[int]:
    """Return frame numbers at random gaps. The first comes early enough for a short run to have one."""
    numbers = [int(rng.uniform(0.3, 1) * min(gaps[0], frames / 2)) + 1]
    while (number := numbers[-1] + int(rng.integers(*gaps))) < frames:
        numbers.append(number)
    return numbers
