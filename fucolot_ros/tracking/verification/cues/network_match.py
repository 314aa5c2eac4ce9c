"""Whether the network takes a box for the lost target more than it takes anything else."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...config import Config
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_CLEAR_LOGITS, _CLEAR_COSINE = 4.0, 0.2
"""Leads are capped at these, so that one great lead cannot make up for the lack of another."""
_LASTING_RATE = 0.15


class NetworkCue(Cue):
    """Reads what the `NetworkSweep` saw. Only leads count: its scores differ too much by target."""

    absolute = ("distractor_lead", "rival_lead", "view_lead", "lasting_lead")
    while_lost = True

    @staticmethod
    def emphasis(config: Config) -> float:
        """It is on if the network searches."""
        return float(config.searches_with_network)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the leads of its score over the last view's distractors and over the present ones.

        Then that of its likeness to the views, and last the least of the three, averaged along its tracklet.
        """
        sweep, box = state.sweep, candidate.box
        if not (sweep and sweep.looks):
            return (0.0,) * len(self.absolute)
        logit = sweep.logit_of(box)
        distractor = min(logit - sweep.distractor_logit, _CLEAR_LOGITS)
        rival = min(logit - sweep.rival_logit(box), _CLEAR_LOGITS)
        is_hopeless = min(distractor, rival) <= 0  # It is not worth a run of the network.
        view = 0.0 if is_hopeless else min(sweep.likeness_lead(frame, box), _CLEAR_COSINE)
        least = max(min(distractor / _CLEAR_LOGITS, rival / _CLEAR_LOGITS, view / _CLEAR_COSINE), 0.0)
        before = candidate.tracklet.notes.get(NetworkCue, 0.0)
        lasting = candidate.notes[NetworkCue] = before + _LASTING_RATE * (least - before)
        return distractor, rival, view, lasting
