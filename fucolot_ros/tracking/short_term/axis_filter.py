"""A correlation filter along one axis of the box: its size, its shape or its angle (DSST)."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import kernels
from ..features.response import parabola_offset
from ..features.windows import hann

_REGULARIZATION = 0.01


class AxisFilter:
    """A one-dimensional correlation filter: it finds by how many steps a row of samples has shifted.

    There are far fewer samples than features, so the transform is applied to their inner products.
    """

    def __init__(self, samples: np.ndarray, responsive: bool) -> None:
        count = len(samples)
        # The kernel is faster, but rounds otherwise, and `paper` must give the results that it always gave.
        self._inner_products = kernels.inner_products if responsive else partial(np.einsum, "ik,jk->ij")
        dft = np.exp(-2j * np.pi * np.outer(np.arange(count), np.arange(count)) / count)
        # What all samples share, times the window, is a peak at "no change". Responsive filters drop it.
        centring = np.eye(count) - 1 / count if responsive else np.eye(count)
        self._analysis = np.einsum("fi,i,ij->fj", dft, hann(count), centring)
        sigma = count**0.5 / (5 if responsive else 4)
        label = np.exp(-0.5 * (centred_steps(count) / sigma) ** 2)
        self._synthesis = dft.conj() / count * np.fft.fft(label)
        self._template = samples.copy()
        self._energy = self._cross_spectrum(samples, samples).real

    def estimate(self, samples: np.ndarray) -> float:
        """Return the shift of the samples against the template, in steps."""
        match = self._cross_spectrum(samples, self._template) / (self._energy + _REGULARIZATION)
        scores = (self._synthesis * match).sum(axis=1).real.tolist()
        if max(scores) <= 0:
            return 0.0
        best, count = scores.index(max(scores)), len(scores)
        return best - count // 2 + parabola_offset(scores[best - 1], scores[best], scores[(best + 1) % count])

    def learn(self, samples: np.ndarray, rate: float) -> None:
        """Blend in samples that are centred on the right value."""
        self._template += rate * (samples - self._template)
        self._energy += rate * (self._cross_spectrum(samples, samples).real - self._energy)

    def _cross_spectrum(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        half = np.einsum("fi,ij->fj", self._analysis, self._inner_products(a, b))
        return (half * self._analysis.conj()).sum(axis=1)


def centred_steps(count: int) -> np.ndarray:
    """Return so many whole numbers around 0: by how many steps each sample differs from the box."""
    return np.arange(count, dtype=np.float64) - count // 2


def normalised(samples: np.ndarray) -> np.ndarray:
    """Scale the rows to one length in place, and return them. Otherwise the most texture would win."""
    kernels.normalise(samples, 4)
    return samples
