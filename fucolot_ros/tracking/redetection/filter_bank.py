"""The detector's filters, each on a time scale of its own (eq. 8)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..config import DetectorConfig
from ..short_term.correlation_filter import CorrelationFilter


class FilterBank:
    """The filter with a period of 1 is the short-term filter itself (section 3.5), not a copy."""

    def __init__(self, short_term: np.ndarray, config: DetectorConfig) -> None:
        self._config = config
        self._updates = 0
        self.filters = [short_term if period == 1 else short_term.copy() for period in config.update_periods]
        self._padded: dict[int, np.ndarray] = {}

    def learn(self, newest: np.ndarray) -> None:
        """Blend the newest filter into each one whose period is up (eq. 8)."""
        self._updates += 1
        self._padded.clear()
        for period, stored in zip(self._config.update_periods, self.filters, strict=True):
            if period > 1 and self._updates % period == 0:
                stored += self._config.learning_rate * (newest - stored)

    def recall(self, filters: Sequence[np.ndarray]) -> None:
        """Take the filters of earlier views: the first for good, and the others' mean as the slow one."""
        self._padded.clear()
        for period, stored in zip(self._config.update_periods, self.filters, strict=True):
            if period != 1:
                stored[:] = np.mean(filters[1:], axis=0) if period and filters[1:] else filters[0]

    def due(self, searches: int) -> Sequence[int]:
        """Return which filters to use after so many searches: all, or the next for each round of scales."""
        if self._config.all_filters:
            return range(len(self.filters))
        return [searches // len(self._config.scales) % len(self.filters)]

    def padded(self, indices: Sequence[int], short_term: CorrelationFilter) -> list[np.ndarray]:
        """Return some filters' spectra for a search region, with the short-term filter's channel weights."""
        for index in set(indices) - self._padded.keys():
            is_short_term = self.filters[index] is short_term.coefficients
            self._padded[index] = short_term.padded if is_short_term else short_term.pad(self.filters[index])
        return [self._padded[index] for index in indices]
