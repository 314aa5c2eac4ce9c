"""How clearly the short-term filter responds (eq. 6)."""

from __future__ import annotations

import math

from ...config import EvidenceConfig
from ..candidate import Candidate
from ..sign import Sign


class Peak(Sign):
    compared = ("quality", "peak", "peak_lead")

    @property
    def emphasis(self) -> float:
        """A fall by `max_ratio` counts the same, whatever that is set to."""
        return math.log(EvidenceConfig.max_ratio) / max(math.log(self.config.max_ratio), 0.1)

    def measure(self, candidate: Candidate) -> tuple[float, float, float]:
        match = candidate.match
        peak = max(match.scores.item(match.peak), 0.0) + 0.01
        return math.log(match.quality + 0.02), math.log(peak), self.appearance.locator.lead(match)
