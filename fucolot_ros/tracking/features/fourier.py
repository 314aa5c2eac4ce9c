"""Correlation through the Fourier domain (eq. 1). Arrays are (rows, columns, channels).

A filter is stored as its support alone. The zeros around it are implied, so the same filter can be
laid on a search region or on a whole image (section 3.1).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

import numpy as np

from .. import kernels

Grid = tuple[int, int]
"""Rows and columns, or a position in them."""


def transform(features: np.ndarray) -> np.ndarray:
    """Return the half spectrum of each channel."""
    return scipy_fft().rfft2(features, axes=(0, 1))


def invert(spectrum: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the inverse of `transform`."""
    return scipy_fft().irfft2(spectrum, grid, axes=(0, 1))


def transform_support(support: np.ndarray, grid: Grid, corner: Grid) -> np.ndarray:
    """Return the spectrum of a grid of zeros with `support` at `corner`, at the support's cost."""
    rows = _basis(grid[0], corner[0], support.shape[0])
    columns = _basis(grid[1], corner[1], support.shape[1])
    return kernels.support_to_spectrum(support, rows, columns, grid[0])


def invert_support(spectrum: np.ndarray, grid: Grid, corner: Grid, shape: Grid) -> np.ndarray:
    """Return only the `shape` at `corner` of the inverse transform."""
    rows = _inverse_basis(grid[0], corner[0], shape[0], False)
    columns = _inverse_basis(grid[1], corner[1], shape[1], True)
    return kernels.spectrum_to_support(spectrum, rows, columns)


def pad_filter(support: np.ndarray, grid: Grid) -> np.ndarray:
    """Return a filter's spectrum, placed so that it responds at the cell corner under its centre."""
    return transform_support(support, grid, (-(support.shape[0] // 2), -(support.shape[1] // 2)))


def correlate(features: np.ndarray, padded_filter: np.ndarray, grid: Grid) -> np.ndarray:
    """Return the response of two spectra. Channels are summed first, so there is one inverse transform."""
    return invert(kernels.cross_spectrum(features, padded_filter), grid)


def transform_by_matrix(features: np.ndarray) -> np.ndarray:
    """Return what `transform` does, by matrix products."""
    return kernels.cells_to_spectrum(features, _waves(features.shape[0]), _waves(features.shape[1]))


def correlate_by_matrix(features: np.ndarray, padded_filter: np.ndarray, grid: Grid) -> np.ndarray:
    """Return what `correlate` does, by matrix products."""
    return kernels.spectrum_to_map(kernels.cross_spectrum(features, padded_filter), *_map_bases(*grid))


class Transforms(NamedTuple):
    """A forward transform, and the correlation that goes with it."""

    transform: Callable[[np.ndarray], np.ndarray]
    correlate: Callable[[np.ndarray, np.ndarray, Grid], np.ndarray]


FFT = Transforms(transform, correlate)
BY_MATRIX = Transforms(transform_by_matrix, correlate_by_matrix)
"""The same but for rounding, and several times as fast on grids of a few dozen cells a side."""


def shift(spectrum: np.ndarray, grid: Grid, down: float, across: float) -> np.ndarray:
    """Return the spectrum of the same features moved by any fraction of cells."""
    rows = np.exp(_phases(grid[0]) * np.float32(down))
    columns = np.exp(_phases(grid[1])[: spectrum.shape[1]] * np.float32(across))
    return spectrum * (rows[:, None] * columns)[..., None]


def fast_size(cells: float) -> int:
    """Return the next even size that transforms quickly: it has no prime factor above 5."""
    half = max(math.ceil(cells / 2), 1)
    while (2 * 3 * 5) ** half.bit_length() % half:
        half += 1
    return 2 * half


def scipy_fft() -> ModuleType:
    """Import it on first use. SciPy takes 28 MB, and with `filter.economical` the tracker never needs it."""
    return import_module("scipy.fft")


@lru_cache(maxsize=32)
def _phases(size: int) -> np.ndarray:
    return (-2j * np.pi * np.fft.fftfreq(size)).astype(np.complex64)


@lru_cache(maxsize=256)
def _basis(size: int, start: int, length: int) -> np.ndarray:
    """The cosine and sine of each frequency up to Nyquist (rows) at each position (columns)."""
    angles = np.outer(np.arange(size // 2 + 1), np.arange(start, start + length)) * (2 * np.pi / size)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, length).astype(np.float32)


@lru_cache(maxsize=256)
def _inverse_basis(size: int, start: int, length: int, halved: bool) -> np.ndarray:
    """On the halved axis, each stored frequency also stands for its mirror image, if it has one."""
    frequencies = np.arange(size // 2 + 1).repeat(2)
    counts = 1 + (halved & (2 * frequencies % size != 0))
    return np.ascontiguousarray(_basis(size, start, length).T * counts / size, np.float32)


@lru_cache(maxsize=32)
def _waves(size: int) -> np.ndarray:
    """Cosines and sines up to Nyquist, halved where folding a signal counts a position twice."""
    count = size // 2 + 1
    waves = _basis(size, 0, count).reshape(count, 2, count).swapaxes(0, 1)
    return np.ascontiguousarray(waves / (1 + (2 * np.arange(count) % size == 0)), np.float32)


@lru_cache(maxsize=32)
def _map_bases(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    return _inverse_basis(rows, 0, rows, False), _inverse_basis(columns, 0, columns, True).T.copy()
