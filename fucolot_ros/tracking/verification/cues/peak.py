"""How clearly the correlation filter responds (eq. 6)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...config import Config, EvidenceConfig
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState


class PeakCue(Cue):
    """Reads the response that the candidate came from. This is all that the paper's ratio test goes by."""

    relative = ("quality", "peak", "peak_lead")

    @staticmethod
    def emphasis(config: Config) -> float:
        """Make a fall by `evidence.max_ratio` count the same, whatever that is set to."""
        return math.log(EvidenceConfig.max_ratio) / max(math.log(config.evidence.max_ratio), 0.1)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the logarithms of the quality and of the peak's height, and its margin over the second."""
        match = candidate.match
        return math.log(match.quality + 0.02), math.log(match.height), state.locator.peak_margin(match)
