"""Whether what is in a box moves against the ground."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...config import Config
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_KEEPS_MOVING = 0.9
"""The chance that a hidden target keeps moving for one more frame. After a while, it may well stand still."""
_NOTHING_STAYS = 0.9
"""If this share of the surroundings has changed, as in noise or after a cut, change is not motion."""


class IndependentMotionCue(Cue):
    """Looks the candidate up in the target's `Foreground`, which covers the short-term search region."""

    absolute = ("foreground",)
    context = ("foreground_known", "moving_surroundings")

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.stillness`."""
        return float(config.evidence.stillness)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the motion in the box, whether that can be told, and how much moves around the guess."""
        assert state.foreground
        motion = state.foreground.motion_in(candidate.box)
        if motion and motion < 0 and state.lost:
            # A target far from its course has done more than was seen: count a frame for each box size.
            unseen = max(state.motion.frames_lost, state.motion.expected.distance(candidate.box))
            motion *= _KEEPS_MOVING**unseen
        elif motion and state.foreground.moving_surroundings > _NOTHING_STAYS:
            motion = 0.0
        return motion or 0.0, motion is not None, state.foreground.moving_surroundings
