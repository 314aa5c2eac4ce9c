"""The compiled loops of `src/`, as functions that return arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from . import _native
from .affine import Affine
from .boxes import Box, Window

CELL = 4
"""Pixels on a side of a feature cell."""
HOG_CHANNELS = 31
COLORS = 32**3


class Contrast(NamedTuple):
    """The highest scores inside an area and outside it, and the statistics of the outside."""

    inside: float
    outside: float
    flat_index: int
    """Of the highest score outside."""
    mean: float
    variance: float


class SimilarityFit(NamedTuple):
    """The motion of most points of a flow: x + iy goes to `factor` times that, plus `shift`."""

    inliers: int
    factor: complex
    shift: complex
    shear: float
    """How far their motion is from a similarity, as an angle."""


def resample(
    image: np.ndarray, windows: Sequence[Window] | np.ndarray, height: int, width: int
) -> np.ndarray:
    """Resize windows of an (H, W, C) byte image to float planes (windows, C, height, width)."""
    planes = np.empty((len(windows), image.shape[2], height, width), np.float32)
    _native.resample(image, np.asarray(windows, np.float64), planes)
    return planes


def apply_tone_curves(planes: np.ndarray, tables: np.ndarray) -> None:
    """Send the planes' levels through a table of 256 for each channel, in place."""
    _native.apply_tone_curves(tables, planes)


def features(
    planes: np.ndarray, faint: float = 0.0, table: np.ndarray | None = None, channels: int = HOG_CHANNELS
) -> tuple[np.ndarray, np.ndarray]:
    """Return (windows, rows, columns, channels) cells, and the `color_bins` of the pixels.

    A cell has 31 channels of fHOG, and then the mean of its pixels' rows in the colour table, or else zeros.
    """
    count, _, height, width = planes.shape
    cells = np.empty((count, height // CELL, width // CELL, channels), np.float32)
    bins = np.empty((count, height, width), np.uint16)
    _native.features(planes, faint, table, bins, cells)
    if table is None:
        cells[..., HOG_CHANNELS:] = 0
    return cells, bins


def color_bins(planes: np.ndarray) -> np.ndarray:
    """Return each pixel's row in a colour table: r/8 + 32 (g/8) + 1024 (b/8)."""
    bins = np.empty((len(planes), *planes.shape[2:]), np.uint16)
    _native.color_bins(planes, bins)
    return bins


def support_to_spectrum(
    support: np.ndarray, row_basis: np.ndarray, column_basis: np.ndarray, height: int
) -> np.ndarray:
    """Return the half spectrum, `height` rows high, of a small block in a grid of zeros."""
    spectrum = np.empty((height, len(column_basis) // 2, support.shape[2]), np.complex64)
    _native.support_to_spectrum(support, row_basis, column_basis, spectrum)
    return spectrum


def spectrum_to_support(spectrum: np.ndarray, row_basis: np.ndarray, column_basis: np.ndarray) -> np.ndarray:
    """Return the block of the inverse transform that the two bases pick."""
    support = np.empty((len(row_basis), len(column_basis), spectrum.shape[2]), np.float32)
    _native.spectrum_to_support(spectrum, row_basis, column_basis, support)
    return support


def cells_to_spectrum(cells: np.ndarray, row_waves: np.ndarray, column_waves: np.ndarray) -> np.ndarray:
    """Return the half spectrum of each channel, by matrix products."""
    rows, columns, channels = cells.shape
    spectrum = np.empty((rows, columns // 2 + 1, channels), np.complex64)
    _native.cells_to_spectrum(cells, row_waves, column_waves, spectrum)
    return spectrum


def spectrum_to_map(spectrum: np.ndarray, row_basis: np.ndarray, column_basis: np.ndarray) -> np.ndarray:
    """Return the inverse transform of a half spectrum of one channel, by matrix products."""
    values = np.empty((len(row_basis), column_basis.shape[1]), np.float32)
    _native.spectrum_to_map(spectrum, row_basis, column_basis, values)
    return values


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


def correlate(cells: np.ndarray, support: np.ndarray) -> np.ndarray:
    """Return a small filter's response at the cell corner under its centre. Cells past the edge are 0."""
    response = np.empty(cells.shape[:2], np.float32)
    _native.correlate(cells, support, response)
    return response


def contrast(scores: np.ndarray, row: int, column: int, down: int, across: int) -> Contrast:
    """Compare the cells within so many rows and columns of one with all others."""
    return Contrast(
        *_native.contrast(scores, row - down, column - across, row + down + 1, column + across + 1)
    )


def histograms(bins: np.ndarray, classes: np.ndarray, count: int, weights: np.ndarray) -> np.ndarray:
    """Return a histogram of the colour bins' classes under each row of weights."""
    counts = np.empty((len(weights), count))
    _native.histograms(bins, classes, weights, counts)
    return counts


def box_means(
    bins: np.ndarray, step: int, classes: np.ndarray, values: np.ndarray, box: tuple[int, int], count: int
) -> np.ndarray:
    """Of every `step`th pixel, take the value of its colour's class.

    At every second of those, return their mean in the box, in one of twice the size, and so on.
    """
    means = np.empty((count, (bins.shape[0] // step + 1) // 2, (bins.shape[1] // step + 1) // 2), np.float32)
    _native.box_means(bins, step, classes, values, *box, means)
    return means


def smooth_mask(likelihood: np.ndarray, class_prior: float, prior: np.ndarray, rounds: int) -> np.ndarray:
    """Return each pixel's chance of being the target, by a Markov field.

    In each round, its neighbours pull both a pixel's prior and its posterior their way.
    """
    posterior = np.empty_like(prior)
    _native.smooth_mask(likelihood, class_prior, prior, rounds, posterior)
    return posterior


def flow(before: np.ndarray, after: np.ndarray, points: np.ndarray, gain: float = 1.0) -> np.ndarray:
    """Return where each point (x, y) of one small image has gone in the next, or NaN (Lucas and Kanade).

    Whether a point has texture enough is judged as if the levels were multiplied by `gain`.
    cv2.calcOpticalFlowPyrLK does the same, but takes over twice as long on a thumbnail, in every frame.
    """
    ends = np.empty_like(points)
    _native.flow(before, after, points, gain, ends)
    return ends


def fit_similarity(starts: np.ndarray, ends: np.ndarray, zoom: tuple[float, float] = (1, 1)) -> SimilarityFit:
    """Fit the largest set of a flow's points that move alike, for an image `zoom` times as wide and high.

    cv2.estimateAffinePartial2D takes several times as long on a few dozen points, and tries only some pairs.
    """
    return SimilarityFit(*_native.fit_similarity(starts, ends, *zoom))


def inner_products(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return `a @ b.T`, with the same bits on every processor."""
    products = np.empty((len(a), len(b)), np.float32)
    _native.inner_products(a, b, products)
    return products


def normalise(rows: np.ndarray, norm: float) -> None:
    """Scale each row to a Euclidean norm, in place."""
    _native.normalise(norm, rows)


def apply_window(cells: np.ndarray, window: np.ndarray, zero_mean: bool = False) -> None:
    """Weigh (windows, rows, columns, channels) cells in place; with `zero_mean`, less each channel's mean."""
    _native.apply_window(window, zero_mean, cells)


def moments(plane: np.ndarray) -> tuple[float, float]:
    """Return the mean and the standard deviation."""
    return _native.moments(plane)


def halve(plane: np.ndarray) -> np.ndarray:
    """Return a square plane at half its side, and slightly blurred."""
    view = np.empty((len(plane) // 2,) * 2, np.float32)
    _native.halve(plane, view)
    return view


def warp(view: np.ndarray, to_view: Affine) -> np.ndarray:
    """Return a square view's values at where `to_view` takes each pixel. Its borders replicate."""
    warped = np.empty(view.shape, np.float32)
    _native.warp(view, *to_view, warped)
    return warped


def clear_outside(mask: np.ndarray, to_image: Affine, size: tuple[int, int]) -> None:
    """Zero the pixels of a square mask that `to_image` takes outside an image of this width and height."""
    _native.clear_outside(*to_image, *size, mask)


def compare_edges(now: np.ndarray, earlier: np.ndarray, seen: np.ndarray, noise: float) -> np.ndarray:
    """Return two maps of half the views' side, from 0 to 1: how far gradients have changed, and have stayed.

    Only pixels that are `seen` in both views count. Gradients of less energy than `noise` fade out.
    """
    maps = np.empty((2, len(now) // 2, len(now) // 2), np.float32)
    _native.compare_edges(now, earlier, seen, noise, maps)
    return maps


def motion_scores(maps: np.ndarray, box: tuple[int, int], gain: float) -> np.ndarray:
    """Return the first map's mean less the second's in a box at each cell, less the highest, times `gain`.

    With cv2.blur and NumPy, so small a map takes six times as long.
    """
    scores = np.empty(maps.shape[1:], np.float32)
    _native.motion_scores(maps, *box, gain, scores)
    return scores


def area_sums(maps: np.ndarray, area: Box) -> tuple[float, float, float]:
    """Return the sums of two square maps over an area, and how many of their cells it covers."""
    return _native.area_sums(maps, *area)


def age_pixels(
    pixels: np.ndarray, corner: tuple[int, int], noise: int, settled: np.ndarray, ages: np.ndarray
) -> np.ndarray:
    """Return how far each pixel is from its settled value. Above `noise` it settles anew; else it ages."""
    changes = np.empty(pixels.shape[:2], np.uint8)
    _native.age_pixels(pixels, *corner, noise, settled, ages, changes)
    return changes


def inpaint(pixels: np.ndarray, mask: np.ndarray, reach: int) -> None:
    """Replace masked pixels by the mean of the others within `reach`, or else within three times that.

    cv2.inpaint takes seven times as long or more, and thin lines need nothing better than a mean.
    """
    _native.inpaint(mask, reach, pixels)
