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

_PERIOD, _PERIOD_IN_DOUBT = 10, 4
"""Sightings of a tracklet between runs of the network."""
_DOUBTFUL_LOGIT, _PROMISING_LOGIT = 1.5, -2.0
"""Of the tracklet at its last sighting. The network is not run for one that is not promising."""
_NO_PROPOSAL = (0.0, 0.0, 0.5)


class NetworkCue(Cue):
    """Runs the network now and then, as it is slow. In between, a tracklet's last proposal stands."""

    relative = ("network_score", "network_lead", "network_agreement")

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `network.enabled`."""
        return float(config.network.enabled)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the network's logit and its margin over other objects, both squashed, and its box's IoU."""
        assert state.regressor
        tracklet = candidate.tracklet
        proposal, age = tracklet.notes.get(NetworkCue, (None, math.inf))
        period = _PERIOD_IN_DOUBT if tracklet.logit < _DOUBTFUL_LOGIT else _PERIOD
        if tracklet.logit > _PROMISING_LOGIT and age >= period:
            proposal = candidate.proposal = state.regressor.propose(frame, candidate.box)
            age = 0
        candidate.notes[NetworkCue] = proposal, age + 1
        if proposal is None:
            return _NO_PROPOSAL
        return math.tanh(proposal.logit / 6), math.tanh(proposal.margin / 6), proposal.agreement
