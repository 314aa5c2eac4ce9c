"""The paper's verdict (eq. 7): a box is lost when its quality falls far below the recent mean."""

from __future__ import annotations

import math
from collections import deque

from ..boxes import Pose
from ..config import EvidenceConfig
from .candidate import Candidate

_MIN_SAMPLES = 5
_MAX_GAIN = 0.3


class RatioTest:
    def __init__(self, config: EvidenceConfig) -> None:
        self._config = config
        self._qualities: deque[float] = deque(maxlen=config.history)

    def weigh(self, candidate: Candidate, steady: bool, tolerance: float) -> float:
        allowed = math.log(self._config.max_ratio) + tolerance
        if len(self._qualities) < _MIN_SAMPLES:
            return allowed
        mean = sum(self._qualities) / len(self._qualities)
        return min(math.log((candidate.match.quality + 1e-6) / (mean + 1e-3)), _MAX_GAIN) + allowed

    def confidence(self, margin: float) -> float:
        return 0.5 + 0.5 * math.tanh(margin)

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        self._qualities.append(held.match.quality)
