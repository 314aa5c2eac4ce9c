"""Places that may be the lost target earn belief over several frames before one is accepted.

Of thousands of places searched, some will look right for a frame. A lead is believed sooner the
more it outdoes its rivals, the more it moves, and the more plausibly it first turned up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..boxes import Pose, iou
from ..judging.evidence import Hypothesis
from ..judging.stillness import Trail
from ..seeing.camera_motion import Similarity

_SAME_PLACE = 0.2
_FORGOTTEN_AFTER = 12
"""Frames unseen."""
_PAR = 0.4
"""Evidence that a lead must exceed to gain belief."""
_MEMORY, _STILL_FORGETTING = 0.8, 0.9
"""Share of a lead's belief that lasts a frame. A still one keeps less: the same picture is no news."""
_USUAL_RIVAL, _WEAKEST_RIVAL, _RIVAL_FADE, _RIVAL_WEIGHT = 1.0, -1.0, 0.03, 0.4
_KNOWN_LOOK_ALIKE = 5.0
"""Surprise at a place where a look-alike was seen while the target was held."""
_LASTING_SURPRISE = 0.98
"""What was far off just after the loss stays suspect, however wide the prior has grown since."""


@dataclass(eq=False)
class Lead:
    pose: Pose
    trail: Trail = field(default_factory=Trail)
    belief: float = 0.0
    surprise: float = 0.0
    unseen: int = 0


class Probation:
    """Lives from a loss to the next acceptance."""

    def __init__(self, pose: Pose, trail: Trail, look_alikes: Sequence[Pose] = ()) -> None:
        self._leads = [Lead(pose, trail), *(Lead(each, surprise=_KNOWN_LOOK_ALIKE) for each in look_alikes)]
        self._rival = _USUAL_RIVAL

    def next_frame(self, camera: Similarity) -> None:
        self._rival = max(self._rival - _RIVAL_FADE, _WEAKEST_RIVAL)
        self._leads = [lead for lead in self._leads if lead.unseen < _FORGOTTEN_AFTER]
        for lead in self._leads:
            lead.pose = lead.pose.at(camera(lead.pose.centre))
            lead.unseen += 1

    def lead_at(self, pose: Pose) -> Lead:
        """Return the lead that a box continues, or a new one."""
        nearest = max(self._leads, key=lambda lead: iou(lead.pose.box(), pose.box()), default=None)
        if nearest and iou(nearest.pose.box(), pose.box()) > _SAME_PLACE:
            return nearest
        self._leads.append(Lead(pose, unseen=_FORGOTTEN_AFTER))
        return self._leads[-1]

    def note_rivals(self, found: Sequence[Hypothesis]) -> None:
        """Of two places seen at once one is not the target, so the lesser shows what an impostor scores."""
        best = max(found, key=lambda each: each.evidence)
        apart = [each.evidence for each in found if iou(each.pose.box(), best.pose.box()) == 0]
        self._rival = max([self._rival, *apart])

    def credit(self, lead: Lead, found: Hypothesis, evidence: float, surprise: float) -> None:
        """Update a lead with this frame's evidence, and with how surprising its place is."""
        lead.surprise = max(surprise, _LASTING_SURPRISE * lead.surprise)
        memory = (_MEMORY * (1 - _STILL_FORGETTING * found.stillness)) ** lead.unseen
        gain = evidence - lead.surprise - _PAR - _RIVAL_WEIGHT * (self._rival - _USUAL_RIVAL)
        lead.belief = gain + memory * max(lead.belief, 0.0)
        lead.pose, lead.unseen = found.pose, 0
        lead.trail.extend(found.ring)
