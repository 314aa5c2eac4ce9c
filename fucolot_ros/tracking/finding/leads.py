"""The places that may be the lost target, each followed from frame to frame.

Of thousands of places searched, some will look right for a frame. A lead gives the judge several.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..boxes import Pose, iou
from ..judging.candidate import Lead
from ..seeing.camera_motion import Similarity

_SAME_PLACE = 0.2
_FORGOTTEN_AFTER = 12
"""Frames unseen."""


class Leads:
    """Lives from a loss to the next acceptance."""

    def __init__(self, first: Iterable[Lead] = ()) -> None:
        self._leads = list(first)

    def __len__(self) -> int:
        return len(self._leads)

    def next_frame(self, camera: Similarity) -> None:
        self._leads = [lead for lead in self._leads if lead.unseen < _FORGOTTEN_AFTER]
        for lead in self._leads:
            lead.pose = lead.pose.at(camera(lead.pose.centre))
            lead.unseen += 1

    def at(self, pose: Pose) -> Lead:
        """Return the lead that a box continues, or a new one."""
        box = pose.box()
        overlaps = [iou(lead.pose.box(), box) for lead in self._leads]
        if (most := max(overlaps, default=0)) > _SAME_PLACE:
            return self._leads[overlaps.index(most)]
        self._leads.append(Lead(pose, unseen=_FORGOTTEN_AFTER))
        return self._leads[-1]
