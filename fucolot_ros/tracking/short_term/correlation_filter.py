"""The short-term component's filter, CSR-DCF (section 3.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from ..config import FilterConfig
from ..features import fourier
from ..features.fourier import Grid
from .admm import gaussian_label, learn_filter
from .search_region import SearchRegion

_COLD_START_REPEATS = 4
"""Times that a short, warm-started ADMM schedule is run on the first frame, with nothing to start from."""
_JOINT_PENALTY_FACTOR = 3.0
"""Channels trained together fit the label more easily, so they get a larger mu."""
_JOINT_GAIN = 0.5
"""They also peak about twice as high."""

_NEAR = 2
"""Cells. On its own training patch a filter peaks at zero shift or right beside it."""


class CorrelationFilter:
    """A running average of masked filters (eq. 5) and of their channel weights.

    Channels trained one by one are tolerant of change. Trained jointly, they are better at telling
    the target from its background. The response can be a blend of the two.
    """

    def __init__(
        self, spectrum: np.ndarray, mask: np.ndarray, region: SearchRegion, config: FilterConfig
    ) -> None:
        self._config, self._grid = config, region.grid
        self.label = gaussian_label(region.grid, math.sqrt(math.prod(region.target)) * config.label_width)
        self.training_spectrum = spectrum
        """The features, centred on the target, that were last learned from."""
        penalties = config.penalties * (_COLD_START_REPEATS if config.economical else 1)
        self.coefficients = self._train(mask, penalties, joint=False)
        """The filter whose channels are trained one by one, over its support alone."""
        self._joint = self._train(mask, penalties, joint=True) if config.joint_share else None
        self.channel_weights = self._reliabilities(self.coefficients)
        self.padded = self._padded_blend()
        """The spectrum to correlate a search region with."""

    def pad(self, coefficients: np.ndarray) -> np.ndarray:
        """Return another filter's spectrum for the search region, with this one's channel weights."""
        return fourier.pad_filter(coefficients * self.channel_weights, self._grid)

    def learn(self, spectrum: np.ndarray, mask: np.ndarray, searched: np.ndarray, rate: float) -> np.ndarray:
        """Blend in a filter trained on a centred region (eq. 5), and return that filter.

        `searched` is the spectrum in which the target was found, which shows each channel's reliability.
        """
        self.training_spectrum = spectrum
        warm, penalties = self._config.economical, self._config.penalties
        newest = self._train(mask, penalties, joint=False, start=self.coefficients if warm else None)
        reliabilities = self._reliabilities(newest, None if warm else searched)
        self.channel_weights += rate * (reliabilities - self.channel_weights)
        self.coefficients += rate * (newest - self.coefficients)
        if self._joint is not None:
            newest_joint = self._train(mask, penalties, joint=True, start=self._joint if warm else None)
            self._joint += rate * (newest_joint - self._joint)
        self.padded = self._padded_blend()
        return newest

    def _train(
        self, mask: np.ndarray, penalties: Sequence[float], joint: bool, start: np.ndarray | None = None
    ) -> np.ndarray:
        if joint:
            penalties = [_JOINT_PENALTY_FACTOR * mu for mu in penalties]
        regularization = self._config.regularization
        return learn_filter(self.training_spectrum, self.label, mask, regularization, penalties, joint, start)

    def _reliabilities(self, newest: np.ndarray, searched: np.ndarray | None = None) -> np.ndarray:
        padded = fourier.pad_filter(newest, self._grid)
        weights = learning_reliability(self.training_spectrum, padded, self._grid) + 1e-9
        if searched is not None:
            weights *= detection_reliability(searched, self.padded, self._grid)
        return weights / weights.sum()

    def _padded_blend(self) -> np.ndarray:
        if self._joint is None:
            return self.pad(self.coefficients)
        share = self._config.joint_share
        blend = self.coefficients * ((1 - share) * self.channel_weights) + self._joint * (share * _JOINT_GAIN)
        return fourier.pad_filter(blend, self._grid)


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
