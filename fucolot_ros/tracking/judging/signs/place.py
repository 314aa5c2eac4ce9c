"""Whether a box is where, and as large as, the target's motion makes likely."""

from __future__ import annotations

import math

from ..candidate import Candidate
from ..sign import Sign

_ORIGIN_FADE = 0.98
"""What turned up far off stays suspect for a while, also once it has been accepted."""
_WANDER = 0.15
"""Box sizes a frame by which a lost target may stray from where it is expected."""
_CAMERA_DRIFT = 1 / 600
"""The least of that, in image widths: the camera's motion is known to about a fifth of a thumbnail pixel."""


class Place(Sign):
    rising = ("nearness", "steadiness", "origin", "same_size", "visible", "unmarked")

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        pose, expected, lost = candidate.pose, self.motion.expected, self.motion.frames_lost
        distance = expected.distance(pose)
        wander = max(_WANDER, _CAMERA_DRIFT * max(candidate.picture.size) / expected.size)
        nearness = -math.log1p((distance / (0.7 + wander * lost)) ** 2)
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
