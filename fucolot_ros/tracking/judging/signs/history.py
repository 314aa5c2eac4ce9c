"""How the target and this lead have fared so far."""

from __future__ import annotations

import math

from ..candidate import Candidate
from ..sign import Sign


class History(Sign):
    rising = ("held", "was_held", "sightings")
    context = ("frames_lost", "new_target")

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        lost, lead = self.motion.frames_lost, candidate.lead
        return (
            not lost,
            lead.was_held / (1 + lost / 10),
            -1 / (1 + lead.sightings / 2) if lost else 0.0,
            math.log1p(min(lost, 200)),
            1 / (1 + self.appearance.frames / 3),
        )
