"""What NanoTrack's network makes of a box."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...config import Config
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_NO_PROPOSAL = (0.0, 0.0, 0.5)


class NetworkCue(Cue):
    """Reads the network's latest proposal for the candidate's tracklet, which is a few frames old."""

    relative = ("network_score", "network_lead", "network_agreement")

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `network.enabled`."""
        return float(config.network.enabled)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the network's logit and its margin over other objects, both squashed, and its box's IoU."""
        proposal = candidate.tracklet.proposal
        if proposal is None:
            return _NO_PROPOSAL
        return math.tanh(proposal.logit / 6), math.tanh(proposal.margin / 6), proposal.agreement
