"""Constrained filter learning by ADMM (eq. 2 to 4)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import kernels
from ..features import fourier
from ..features.fourier import Grid


def gaussian_label(grid: Grid, sigma: float) -> np.ndarray:
    """Return the spectrum of the desired response. It peaks at zero shift, so the spectrum is real."""
    rows, columns = (np.exp(-0.5 * (np.fft.fftfreq(size) * size / sigma) ** 2) for size in grid)
    return np.ascontiguousarray(np.fft.rfft2(np.outer(rows, columns)).real, np.float32)


def learn_filter(
    features: np.ndarray,
    label: np.ndarray,
    mask: np.ndarray,
    regularization: float,
    penalties: Sequence[float],
    joint: bool = False,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """Return a filter of the mask's shape, zero outside it, for the spectrum of a square region.

    The mask lies at the region's centre. There is one iteration for each of the `penalties` (mu).
    They begin from the filter `start`, or else from the masked ridge solution. Each channel is a problem
    of its own, as in the paper, unless they are `joint`: then their summed response must fit the label.
    """
    grid = (len(features), len(features))
    learned = np.zeros((*mask.shape, features.shape[2]), np.float32)
    # The transforms need only the rectangle that holds the mask.
    (top, bottom), (left, right) = _occupied_span(mask.any(axis=1)), _occupied_span(mask.any(axis=0))
    inside, shape = np.s_[top:bottom, left:right], (bottom - top, right - left)
    corner = ((grid[0] - mask.shape[0]) // 2 + top, (grid[1] - mask.shape[1]) // 2 + left)
    keep = mask[inside][..., None].astype(np.float32)

    # `state` is l + mu * h_c: all that eq. 4 needs, and with h it gives back the multiplier l.
    state = np.zeros(features.shape, np.complex64)
    if start is None:
        kernels.admm_step(features, label, np.zeros_like(features), 0.0, regularization, joint, state)
        masked = fourier.invert_support(state, grid, corner, shape) / regularization * keep
        state.fill(0)
    else:
        masked = start[inside] * keep
    last_mu = 0.0
    for mu in penalties:
        masked_spectrum = fourier.transform_support(masked, grid, corner)
        kernels.admm_step(features, label, masked_spectrum, last_mu, mu, joint, state)  # Eq. 3.
        masked = fourier.invert_support(state, grid, corner, shape)  # Eq. 4.
        masked *= keep / (regularization + mu)
        last_mu = mu
    learned[inside] = masked
    return learned


def _occupied_span(occupied: Any) -> tuple[int, int]:  # NumPy types any(axis) as perhaps a scalar.
    """Return the start and stop of what is true. OpenCV 4.6's boundingRect is wrong for some masks."""
    return int(occupied.argmax()), len(occupied) - int(occupied[::-1].argmax())
