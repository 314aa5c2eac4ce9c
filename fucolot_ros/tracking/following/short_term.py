"""The short-term component, CSR-DCF (section 3.2)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..config import FilterConfig
from ..seeing import fourier
from . import reliability
from .learning import gaussian_label, learn_filter
from .region import Region

_FIRST_PENALTIES = 4
"""Times that a short, warm-started schedule is run on the first frame, which has nothing to start from."""
_JOINT_STIFFNESS = 3.0
"""Channels trained together fit the label more easily, so they get a larger mu."""
_JOINT_GAIN = 0.5
"""They also peak about twice as high."""


class ShortTerm:
    """A running average of filters (eq. 5) and their channel weights.

    Channels trained one by one are tolerant of change. Trained jointly, they are better at telling
    the target from its background. The response can be a blend of the two.
    """

    def __init__(self, spectrum: np.ndarray, mask: np.ndarray, region: Region, config: FilterConfig) -> None:
        self._config, self._grid = config, region.grid
        self.label = gaussian_label(region.grid, math.sqrt(math.prod(region.target)) * config.label_width)
        penalties = config.penalties * (_FIRST_PENALTIES if config.economical else 1)
        self.filter = self._train(spectrum, mask, penalties, joint=False)
        self._joint = self._train(spectrum, mask, penalties, joint=True) if config.joint_share else None
        self.weights = self._weigh(spectrum, self.filter)
        self.padded = self._pad_blend()
        """The spectrum to correlate a search region with."""

    def pad(self, support: np.ndarray) -> np.ndarray:
        """Return another filter's spectrum, with this one's channel weights."""
        return fourier.pad_filter(support * self.weights, self._grid)

    def learn(self, spectrum: np.ndarray, mask: np.ndarray, searched: np.ndarray, rate: float) -> np.ndarray:
        """Blend in a filter trained on a centred region, and return that filter."""
        warm, penalties = self._config.economical, self._config.penalties
        fresh = self._train(spectrum, mask, penalties, False, self.filter if warm else None)
        self.weights += rate * (self._weigh(spectrum, fresh, None if warm else searched) - self.weights)
        self.filter += rate * (fresh - self.filter)
        if self._joint is not None:
            fresh_joint = self._train(spectrum, mask, penalties, True, self._joint if warm else None)
            self._joint += rate * (fresh_joint - self._joint)
        self.padded = self._pad_blend()
        return fresh

    def _train(
        self,
        spectrum: np.ndarray,
        mask: np.ndarray,
        penalties: Sequence[float],
        joint: bool,
        start: np.ndarray | None = None,
    ) -> np.ndarray:
        if joint:
            penalties = [_JOINT_STIFFNESS * mu for mu in penalties]
        return learn_filter(spectrum, self.label, mask, self._config.regularization, penalties, joint, start)

    def _weigh(
        self, spectrum: np.ndarray, fresh: np.ndarray, searched: np.ndarray | None = None
    ) -> np.ndarray:
        padded = fourier.pad_filter(fresh, self._grid)
        weights = reliability.learning_reliability(spectrum, padded, self._grid) + 1e-9
        if searched is not None:
            weights *= reliability.detection_reliability(searched, self.padded, self._grid)
        return weights / weights.sum()

    def _pad_blend(self) -> np.ndarray:
        if self._joint is None:
            return self.pad(self.filter)
        share = self._config.joint_share
        blend = self.filter * ((1 - share) * self.weights) + self._joint * (share * _JOINT_GAIN)
        return fourier.pad_filter(blend, self._grid)
