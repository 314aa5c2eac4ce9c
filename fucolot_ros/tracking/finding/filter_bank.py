"""The detector's filters, each on a time scale of its own (eq. 8)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..config import DetectorConfig


class FilterBank:
    """The filter with a period of 1 is the short-term filter itself (section 3.5), not a copy."""

    def __init__(self, short_term: np.ndarray, config: DetectorConfig) -> None:
        self._config = config
        self._trainings = 0
        self.filters = [short_term if period == 1 else short_term.copy() for period in config.update_periods]

    def learn(self, newest: np.ndarray) -> None:
        self._trainings += 1
        for period, stored in zip(self._config.update_periods, self.filters, strict=True):
            if period > 1 and self._trainings % period == 0:
                stored += self._config.learning_rate * (newest - stored)

    def in_turn(self, searches: int) -> Sequence[int]:
        """Return which filters to use after so many searches: all, or the next for each round of scales."""
        if self._config.all_filters:
            return range(len(self.filters))
        return [searches // len(self._config.scales) % len(self.filters)]
