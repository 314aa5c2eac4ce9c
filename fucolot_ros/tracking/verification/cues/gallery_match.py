"""Whether a box looks more like the gallery's views of the target than like those of its distractors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...config import Config, EvidenceConfig
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_MAX_LOG_RATIO = 1.5


class GalleryCue(Cue):
    """Looks the candidate up in the target's `Gallery`."""

    relative = ("likeness_lead",)
    costly = True

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.gallery_weight`."""
        return config.evidence.gallery_weight / EvidenceConfig.gallery_weight

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the logarithm of how much further off the nearest distractor's view is than the target's."""
        assert state.gallery
        view = candidate.notes[GalleryCue] = state.gallery.views_of(frame, [candidate.box])[0]
        target, distractor = state.gallery.compare(view)
        return (min(math.log((1.02 - distractor) / (1.02 - target)), _MAX_LOG_RATIO),)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Add a fully trusted view to the gallery, if one was taken in this frame."""
        assert state.gallery
        if trust == 1 and GalleryCue in accepted.notes:
            state.gallery.learn_target(accepted.notes[GalleryCue], at_once=accepted.has_changed)
