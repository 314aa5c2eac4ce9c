"""Reading a correlation response: where it peaks, and how clearly (eq. 6)."""

from __future__ import annotations

import math

import numpy as np

from .. import kernels

_PEAK_AREA = 0.05
"""Share of the map, on each side of the peak, that is not sidelobe."""


def parabola_offset(before: float, peak: float, after: float) -> float:
    """Return where the parabola through three samples peaks, relative to the middle one."""
    curvature = before - 2 * peak + after
    return min(max(0.5 * (before - after) / curvature, -0.5), 0.5) if curvature < 0 else 0.0


def highest_cell(response: np.ndarray) -> tuple[int, int]:
    """Return the row and column of the maximum."""
    return divmod(int(response.argmax()), response.shape[1])


def around(scores: np.ndarray, row: int, column: int, down: int, across: int) -> np.ndarray:
    """Return a view of the cells within so many rows and columns of one."""
    return scores[max(row - down, 0) : row + down + 1, max(column - across, 0) : column + across + 1]


def refine_peak(response: np.ndarray, row: int, column: int) -> tuple[float, float]:
    """Return the sub-cell row and column of a peak in a circular response."""
    rows, columns = response.shape
    at = response.item
    down = parabola_offset(at(row - 1, column), at(row, column), at((row + 1) % rows, column))
    across = parabola_offset(at(row, column - 1), at(row, column), at(row, (column + 1) % columns))
    return row + down, column + across


def quality(response: np.ndarray, row: int, column: int) -> float:
    """Return the localization quality (eq. 6): the peak-to-sidelobe ratio times the peak."""
    reach = max(round(_PEAK_AREA * len(response)), 1)
    sidelobes, peak = kernels.contrast(response, row, column, reach, reach), response.item(row, column)
    return max(peak - sidelobes.mean, 0.0) * max(peak, 0.0) / math.sqrt(max(sidelobes.variance, 1e-12))


def separate_peaks(
    scores: np.ndarray, valid: np.ndarray | bool, reach: tuple[int, int], count: int
) -> list[tuple[float, float, float]]:
    """Return the score, row and column of the highest positive peaks whose boxes do not overlap."""
    rest, peaks = scores * valid, []
    down, across = 2 * reach[0] - 1, 2 * reach[1] - 1
    for _ in range(count):
        row, column = highest_cell(rest)
        if rest[row, column] <= 0:
            break
        peaks.append((rest.item(row, column), *refine_peak(scores, row, column)))
        around(rest, row, column, down, across).fill(0)
    return peaks
