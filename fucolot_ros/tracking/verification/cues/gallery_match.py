"""Whether a box looks more like the gallery's views of the target than like those of its distractors."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...boxes import RotatedBox
from ...config import Config, EvidenceConfig
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_PERIOD = 2
"""Learned frames between views that are added to the gallery."""
_MAX_LOG_RATIO = 1.5


class GalleryCue(Cue):
    """Looks the candidate up in the target's `Gallery`."""

    relative = ("likeness", "likeness_lead", "earliest_likeness", "weakest_part")
    costly = True

    def __init__(self, state: TargetState, frame: PreprocessedFrame, box: RotatedBox) -> None:
        self._next_view_due = _PERIOD

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.gallery_weight`."""
        return config.evidence.gallery_weight / EvidenceConfig.gallery_weight

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the cosines with the target's views, and how much further off the nearest distractor is."""
        assert state.gallery
        view = candidate.notes[GalleryCue] = state.gallery.views_of(frame, [candidate.box])[0]
        cosines = state.gallery.compare(view)
        distance_ratio = (1.02 - cosines.distractor) / (1.02 - cosines.target)
        margin = min(math.log(distance_ratio), _MAX_LOG_RATIO)
        return cosines.target, margin, cosines.earliest, cosines.weakest_half

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Add a fully trusted view to the gallery now and then."""
        assert state.gallery
        if trust == 1 and GalleryCue in accepted.notes and state.schedule.frames >= self._next_view_due:
            state.gallery.learn_target(accepted.notes[GalleryCue])
            self._next_view_due = state.schedule.frames + _PERIOD
