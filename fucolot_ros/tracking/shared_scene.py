"""What the trackers of one video share: the preprocessing, one search a frame, and where each target is."""

from __future__ import annotations

import numpy as np

from .boxes import SAME_OBJECT_IOU, RotatedBox
from .config import Config
from .preprocessing.input_image import as_image
from .preprocessing.preprocessor import Preprocessor
from .short_term.motion_model import MotionModel

_REDETECTION_IOU = 0.3
"""A lost target may be found only in a box that overlaps every tracked one by less than this."""


class SharedScene:
    """One video and the targets in it. A tracker on its own is a scene of one.

    A scene whose trackers will move to another is made `like` that one, to see the same exposure.
    """

    def __init__(self, frame: np.ndarray, config: Config, like: SharedScene | None = None) -> None:
        exposure_from = like.preprocessor if like else None
        self.preprocessor: Preprocessor = Preprocessor(as_image(frame), config, exposure_from)
        self.members: list[MotionModel] = []
        """Targets know each other only by their motion."""
        self.frame_number = 0
        self.searcher: MotionModel | None = None
        """The lost target whose turn it is to search the whole image."""

    def advance(self, frame: np.ndarray, dt: float | None) -> None:
        """Go on to the next frame, in which each tracker can then `track`."""
        preprocessor = self.preprocessor
        courses = preprocessor.advance(as_image(frame), dt, [each.course for each in self.members])
        self.frame_number += 1
        for member, course in zip(self.members, courses, strict=True):
            member.coast(course, preprocessor.step.motion, preprocessor.intervals)
        self._note_crossings()
        lost = [each for each in self.members if each.frames_lost]
        self.searcher = lost[self.frame_number % len(lost)] if lost else None

    def is_duplicate(self, newcomer: MotionModel) -> bool:
        """Return whether a target that is to join is tracked on the object of a member."""
        return newcomer.found is not None and Neighbours(self, newcomer).is_occupied(newcomer.found)

    def _note_crossings(self) -> None:
        present = [each for each in self.members if each.present]
        for member in self.members:
            others = (other for other in present if other is not member)
            crossing = member in present and any(member.crosses(other) for other in others)
            member.frames_crossing = member.frames_crossing + 1 if crossing else 0


class Neighbours:
    """The other targets of a scene, as they concern one of its members."""

    def __init__(self, scene: SharedScene, member: MotionModel) -> None:
        self._member = member
        self._others = [other for other in scene.members if other is not member]
        self.count = len(self._others)
        self.may_search = member is scene.searcher
        """Lost targets take turns at the whole image. In between, each looks only where it last looked."""

    def is_occupied(self, box: RotatedBox) -> bool:
        """Return whether a box is one of them. Of two that could claim it, the one expected nearer does."""
        member = self._member
        most_overlap = _REDETECTION_IOU if member.frames_lost else SAME_OBJECT_IOU
        for other in self._others:
            # A lost target also gives way to a tracked one that has yet to look in this frame.
            claimed = other.found or (other.course if member.frames_lost and not other.frames_lost else None)
            if claimed and box.overlap(claimed) > most_overlap:
                return True
            is_nearer = other.present and box.distance(other.course) < box.distance(member.course)
            if is_nearer and box.overlap(other.course) > SAME_OBJECT_IOU:
                return True
        return False
