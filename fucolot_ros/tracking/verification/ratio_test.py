"""The paper's verifier (eq. 7): a box is lost when its quality falls far below the recent mean."""

from __future__ import annotations

import math
from collections import deque
from typing import TYPE_CHECKING

from ..config import EvidenceConfig
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .candidate import Candidate

if TYPE_CHECKING:
    from ..target_state import TargetState

_MIN_SAMPLES = 5
_MAX_LOG_RATIO = 0.3
"""A quality far above the mean is no better than one a little above it."""


class RatioTest:
    """Keeps the qualities of the last tracked frames. It is used in the same way as `FittedVerifier`."""

    def __init__(self, config: EvidenceConfig) -> None:
        self.confirmation_cost = config.probation
        self._allowed_fall = math.log(config.max_ratio) + config.tolerance
        self._qualities: deque[float] = deque(maxlen=config.history)

    def logit(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate, quickly: bool
    ) -> float:
        """Return log(tau * quality / mean quality), which is negative where eq. 7 calls the target lost."""
        if len(self._qualities) < _MIN_SAMPLES:
            return self._allowed_fall
        mean = sum(self._qualities) / len(self._qualities)
        log_ratio = math.log((candidate.match.quality + 1e-6) / (mean + 1e-3))
        return min(log_ratio, _MAX_LOG_RATIO) + self._allowed_fall

    def confidence(self, logit: float) -> float:
        """Return the logit squashed to 0..1. Unlike the fitted verifier's, it is not calibrated."""
        return 0.5 + 0.5 * math.tanh(logit)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Add an accepted candidate's quality to the mean."""
        self._qualities.append(accepted.match.quality)
