"""Whether a box has the target's colours, and has more of them than the ground around it."""

from __future__ import annotations

import math

import numpy as np

from ...boxes import Pose
from ...config import EvidenceConfig
from ...seeing import colors
from ...seeing.picture import Picture
from ...seeing.sums import dot
from ..candidate import Candidate
from ..sign import Sign

_RATE, _MAX_RATE = 0.02, 0.1


class Color(Sign):
    compared = ("color_contrast", "same_colors", "first_colors", "first_color_contrast")
    costly = True

    @property
    def emphasis(self) -> float:
        return self.config.color_weight / EvidenceConfig.color_weight

    def begin(self, picture: Picture, pose: Pose) -> None:
        inside, ring = colors.palettes(colors.sample(picture, pose))
        self._first = self._lately = inside
        self._owed = 0.0
        self._first_likelihood = inside / (inside + ring + 1e-3)

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        if not self.appearance.features.sees_color(candidate.picture):
            return (math.nan,) * len(self.compared)
        bins = colors.sample(candidate.picture, candidate.pose)
        inside, ring = colors.palettes(bins)
        candidate.notes[self] = inside
        return (
            math.log(max(self.appearance.colors.contrast(bins), 0.0) + 0.05),
            _resemblance(inside, self._lately),
            _resemblance(inside, self._first),
            dot(self._first_likelihood, inside - ring),
        )

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        self._owed = min(self._owed + trust * _RATE, _MAX_RATE)
        if self in held.notes:
            self._lately, self._owed = self._lately + self._owed * (held.notes[self] - self._lately), 0.0


def _resemblance(a: np.ndarray, b: np.ndarray) -> float:
    """Return one less the Hellinger distance."""
    return 1 - math.sqrt(max(1 - np.sqrt(a * b).sum(), 0.0))
