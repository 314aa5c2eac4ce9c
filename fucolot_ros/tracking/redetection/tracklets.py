"""The objects that may be the lost target, each followed from frame to frame.

Of thousands of positions searched, some will look right for a frame. A tracklet gives the verifier several.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..boxes import RotatedBox
from ..preprocessing.camera_motion import Similarity
from ..verification.candidate import Tracklet

_ASSOCIATION_IOU = 0.2
_MAX_FRAMES_UNSEEN = 12


class TrackletPool:
    """The tracklets of one loss. It lives from the loss to the next re-detection."""

    def __init__(self, first: Iterable[Tracklet] = ()) -> None:
        self._tracklets = list(first)

    def __len__(self) -> int:
        return len(self._tracklets)

    def advance(self, camera: Similarity) -> None:
        """Move the tracklets with the image, and drop those that have not been seen for a while."""
        self._tracklets = [each for each in self._tracklets if each.frames_unseen < _MAX_FRAMES_UNSEEN]
        for tracklet in self._tracklets:
            tracklet.box = tracklet.box.at(camera(tracklet.box.centre))
            tracklet.frames_unseen += 1

    def associate(self, box: RotatedBox) -> Tracklet:
        """Return the tracklet that a box continues, or a new one, which is dropped unless it is extended."""
        overlaps = [tracklet.box.overlap(box) for tracklet in self._tracklets]
        if (most := max(overlaps, default=0)) > _ASSOCIATION_IOU:
            return self._tracklets[overlaps.index(most)]
        self._tracklets.append(Tracklet(box, frames_unseen=_MAX_FRAMES_UNSEEN))
        return self._tracklets[-1]
