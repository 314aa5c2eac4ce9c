"""Whether a box is where, and as large as, the target's motion makes likely."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_ORIGIN_FADE = 0.98
"""The share of the penalty for turning up far off that is left a frame later, also once accepted."""
_FIRST_RADIUS, _WANDER = 0.7, 0.15
"""Box sizes from the expected position that count as near, and the growth of that with each lost frame."""
_CAMERA_DRIFT = 1 / 600
"""The least such growth, in image widths. The camera's motion is not known more exactly."""
_FLOOR = -5.0
_UNKNOWN_ORIGIN, _UNKNOWN_SIZE = -1.0, -0.2
"""The measurements for a target from a photograph: about those of one that is found after a gap."""


class MotionCue(Cue):
    """Compares the candidate with the motion model's prediction."""

    absolute = ("origin", "same_size", "visible")

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the log-likelihoods of its tracklet's origin and of its size, and its share in view."""
        box, motion, tracklet = candidate.box, state.motion, candidate.tracklet
        if not motion.has_been_seen:
            return _UNKNOWN_ORIGIN, _UNKNOWN_SIZE, box.visible_share(*frame.size)
        distance = motion.expected.distance(box)
        wander = max(_WANDER, _CAMERA_DRIFT * max(frame.size) / motion.expected.size)
        radius = _FIRST_RADIUS * max(frame.intervals, 1.0) + wander * motion.frames_lost
        nearness = -math.log1p((distance / radius) ** 2)
        origin = candidate.notes[MotionCue] = min(nearness, _ORIGIN_FADE * tracklet.notes.get(MotionCue, 0.0))
        same_size = -abs(math.log(box.size / motion.expected.size))
        return max(origin, _FLOOR), same_size, box.visible_share(*frame.size)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Where a changed target turned up has been weighed once, and must not tip the next frames."""
        if accepted.has_changed:
            accepted.notes.pop(MotionCue, None)
