"""How far each feature channel can be trusted: the weights of eq. 1 (CSR-DCF, section 3.3)."""

from __future__ import annotations

import cv2
import numpy as np

from ..features import fourier
from ..features.fourier import Grid

_NEAR = 2
"""Cells. On its own training patch a filter peaks at zero shift or right beside it."""


def learning_reliability(features: np.ndarray, padded_filter: np.ndarray, grid: Grid) -> np.ndarray:
    """Return each channel's peak response on its training patch."""
    corner = (grid[0] // 2 - _NEAR, grid[1] // 2 - _NEAR)
    near = fourier.invert_support(features * padded_filter.conj(), grid, corner, (2 * _NEAR + 1,) * 2)
    return np.maximum(near.max(axis=(0, 1)), 0)


def detection_reliability(features: np.ndarray, padded_filter: np.ndarray, grid: Grid) -> np.ndarray:
    """Return 1 - second peak / first peak of each channel's range-normalised response, at least 0.5."""
    responses = fourier.invert(features * padded_filter.conj(), grid)
    responses -= responses.min(axis=(0, 1))
    peaks = responses * (responses >= cv2.dilate(responses, np.ones((3, 3), np.uint8)))
    first = peaks.max(axis=(0, 1))
    second = (peaks * (peaks < first)).max(axis=(0, 1))
    return np.maximum(1 - second / np.maximum(first, 1e-12), 0.5)
