"""How the target and this tracklet have fared so far."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState


class HistoryCue(Cue):
    """Tells the verifier whether it is continuing a track or confirming a re-detection."""

    absolute = ("held", "sightings")
    context = ("new_target",)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return whether the target is tracked, how far the tracklet is confirmed, and the novelty."""
        confirmation = -1 / (1 + candidate.tracklet.sightings / 2) if state.lost else 0.0
        return not state.lost, confirmation, 1 / (1 + state.schedule.frames / 3)
