"""Reading a correlation response: where it peaks, and how clearly (eq. 6)."""

from __future__ import annotations

import math

import numpy as np

_PEAK_AREA = 0.05
"""Share of the map, on each side of the peak, that is not sidelobe."""


def parabola_offset(before: float, peak: float, after: float) -> float:
    """Return where the parabola through three samples peaks, relative to the middle one."""
    curvature = before - 2 * peak + after
    return min(max(0.5 * (before - after) / curvature, -0.5), 0.5) if curvature < 0 else 0.0


def highest_cell(response: np.ndarray) -> tuple[int, int]:
    return divmod(int(response.argmax()), response.shape[1])


def refine_peak(response: np.ndarray, row: int, column: int) -> tuple[float, float]:
    """Return the sub-cell row and column of a peak in a circular response."""
    rows, columns = response.shape
    at = response.item
    down = parabola_offset(at(row - 1, column), at(row, column), at((row + 1) % rows, column))
    across = parabola_offset(at(row, column - 1), at(row, column), at(row, (column + 1) % columns))
    return row + down, column + across


def quality(response: np.ndarray, row: int, column: int) -> float:
    """Return the peak-to-sidelobe ratio times the peak."""
    reach = max(round(_PEAK_AREA * len(response)), 1)
    lobe = response[max(row - reach, 0) : row + reach + 1, max(column - reach, 0) : column + reach + 1]
    count = response.size - lobe.size
    mean = float(response.sum() - lobe.sum()) / count
    variance = float(np.square(response).sum() - np.square(lobe).sum()) / count - mean**2
    peak = response.item(row, column)
    return max(peak - mean, 0.0) * max(peak, 0.0) / math.sqrt(max(variance, 1e-12))
