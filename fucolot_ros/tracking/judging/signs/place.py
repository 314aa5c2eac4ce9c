"""Whether a box is where, and as large as, the target's motion makes likely."""

from __future__ import annotations

import math

from ..candidate import Candidate
from ..sign import Sign

_ORIGIN_FADE = 0.98
"""What turned up far off stays suspect for a while, also once it has been accepted."""


class Place(Sign):
    rising = ("nearness", "steadiness", "origin", "same_size", "visible", "unmarked")

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        pose, expected, lost = candidate.pose, self.motion.expected, self.motion.frames_lost
        distance = expected.distance(pose)
        nearness = -math.log1p((distance / (0.7 + 0.15 * lost)) ** 2)
        steadiness = 0.0 if lost else -math.log1p(distance / (self.motion.error + 0.05))
        origin = candidate.notes[self] = min(nearness, _ORIGIN_FADE * candidate.lead.notes.get(self, 0.0))
        return (
            max(nearness, -5.0),
            steadiness,
            max(origin, -5.0),
            -abs(math.log(pose.size / expected.size)),
            pose.visible_share(*candidate.picture.size),
            not candidate.lead.look_alike,
        )
