"""Whether a box looks more like the gallery's views of the target than like those of other things."""

from __future__ import annotations

import math

from ...boxes import Pose
from ...config import EvidenceConfig
from ...seeing.picture import Picture
from ..candidate import Candidate
from ..sign import Sign


class Likeness(Sign):
    compared = ("likeness", "likeness_lead", "earliest_likeness", "weakest_part")
    costly = True

    @property
    def emphasis(self) -> float:
        return self.config.gallery_weight / EvidenceConfig.gallery_weight

    def begin(self, picture: Picture, pose: Pose) -> None:
        self._next_view = 2

    def measure(self, candidate: Candidate) -> tuple[float, ...]:
        gallery = self.appearance.gallery
        assert gallery
        view = candidate.notes[self] = gallery.describe(candidate.picture, [candidate.pose])[0]
        seen = gallery.compare(view)
        lead = min(math.log((1.02 - seen.other) / (1.02 - seen.target)), 1.5)
        return seen.target, lead, seen.earliest, seen.weakest_part

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        gallery, frames = self.appearance.gallery, self.appearance.frames
        if gallery and trust == 1 and self in held.notes and frames >= self._next_view:
            gallery.learn_target(held.notes[self])
            self._next_view = frames + 2
