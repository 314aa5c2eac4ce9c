"""The compiled loops of `src/`, as functions that return arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..boxes import Window
from . import _native

CELL = 4
"""Pixels on a side of a feature cell."""
HOG_CHANNELS = 31
COLORS = 32**3


def resample(
    image: np.ndarray, windows: Sequence[Window] | np.ndarray, height: int, width: int
) -> np.ndarray:
    """Resize windows of an (H, W, C) byte image to float planes (windows, C, height, width)."""
    planes = np.empty((len(windows), image.shape[2], height, width), np.float32)
    _native.resample(image, np.asarray(windows, np.float64), planes)
    return planes


def retone(planes: np.ndarray, tables: np.ndarray) -> None:
    """Send the planes' levels through a table of 256 for each channel, in place."""
    _native.retone(tables, planes)


def fhog(planes: np.ndarray, faint: float = 0.0, channels: int = HOG_CHANNELS) -> np.ndarray:
    """Return (windows, rows, columns, channels) cells. Channels past the 31st are left to the caller."""
    count, _, height, width = planes.shape
    cells = np.empty((count, height // CELL, width // CELL, channels), np.float32)
    _native.fhog(planes, faint, cells)
    return cells


def color_bins(planes: np.ndarray) -> np.ndarray:
    """Return each pixel's row in a colour table: r/8 + 32 (g/8) + 1024 (b/8)."""
    bins = np.empty((len(planes), *planes.shape[2:]), np.uint16)
    _native.color_bins(planes, bins)
    return bins


def fill_color_features(bins: np.ndarray, table: np.ndarray, cells: np.ndarray) -> None:
    """Write each cell's mean table row to its last channels."""
    _native.color_features(bins, table, cells)


def support_to_spectrum(
    support: np.ndarray, row_basis: np.ndarray, column_basis: np.ndarray, height: int
) -> np.ndarray:
    spectrum = np.empty((height, len(column_basis) // 2, support.shape[2]), np.complex64)
    _native.support_to_spectrum(support, row_basis, column_basis, spectrum)
    return spectrum


def spectrum_to_support(spectrum: np.ndarray, row_basis: np.ndarray, column_basis: np.ndarray) -> np.ndarray:
    support = np.empty((len(row_basis), len(column_basis), spectrum.shape[2]), np.float32)
    _native.spectrum_to_support(spectrum, row_basis, column_basis, support)
    return support


def admm_step(
    features: np.ndarray,
    label: np.ndarray,
    masked: np.ndarray,
    last_mu: float,
    mu: float,
    joint: bool,
    state: np.ndarray,
) -> None:
    """Advance `state`, the multiplier plus mu times the free filter, by one iteration in place."""
    _native.admm_step(features, label, masked, last_mu, mu, joint, state)


def cross_spectrum(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the sum over channels of a * conj(b)."""
    total = np.empty(a.shape[:2], np.complex64)
    _native.cross_spectrum(a, b, total)
    return total
