"""How the target and this tracklet have fared so far."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState


class HistoryCue(Cue):
    """Tells the verifier whether it is continuing a track or confirming a re-detection."""

    absolute = ("held", "was_held", "sightings")
    context = ("frames_lost", "new_target")

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return whether the target is and the tracklet was tracked, and three counts, each squashed."""
        frames_lost, tracklet = state.motion.frames_lost, candidate.tracklet
        is_tracked = not frames_lost
        was_tracked_lately = tracklet.was_tracked / (1 + frames_lost / 10)
        confirmation = 0.0 if is_tracked else -1 / (1 + tracklet.sightings / 2)
        time_lost = math.log1p(min(frames_lost, 200))
        novelty = 1 / (1 + state.schedule.frames / 3)
        return is_tracked, was_tracked_lately, confirmation, time_lost, novelty
