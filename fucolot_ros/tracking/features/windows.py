"""Weights that fall off from the middle of a box."""

from __future__ import annotations

import numpy as np


def epanechnikov(rows: int, columns: int, row_radius: float, column_radius: float) -> np.ndarray:
    """Return a kernel that falls quadratically from 1 in the middle to 0 at the radii."""
    down = (np.arange(rows) - (rows - 1) / 2) / row_radius
    across = (np.arange(columns) - (columns - 1) / 2) / column_radius
    return np.maximum(1 - down[:, None] ** 2 - across**2, 0).astype(np.float32)


def soft_box(rows: int, columns: int) -> np.ndarray:
    """Return weights for a box of feature cells that play down its corners, which are mostly background."""
    return np.sqrt(epanechnikov(rows, columns, 0.75 * rows, 0.75 * columns))


def hann(length: int) -> np.ndarray:
    """Return a Hann window without its zero ends."""
    return np.hanning(length + 2)[1:-1].astype(np.float32)


def flat_top(positions: np.ndarray, length: int) -> np.ndarray:
    """Return a window over 0..`length` that is 1 nearly everywhere, and falls steeply at its ends."""
    return np.maximum(1 - np.abs(2 * positions / length - 1) ** 7, 0).astype(np.float32) ** 7
