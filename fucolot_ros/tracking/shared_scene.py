"""What the trackers of one video share: the preprocessing, one search a frame, and where each target is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .boxes import SAME_OBJECT_IOU, RotatedBox
from .config import Config
from .preprocessing.input_image import as_image
from .preprocessing.preprocessor import Preprocessor
from .short_term.motion_model import MotionModel

_REDETECTION_IOU = 0.3
"""A lost target may be found only in a box that overlaps every tracked one by less than this."""
_DISTINCT_VELOCITY = 4.0
"""Times a target's prediction error by which two velocities must differ to tell the targets apart."""
_ERROR_RATE = 0.2
_MAX_CROSSING_FRAMES = 45
"""Targets that overlap for longer are travelling together, and must go on learning."""


@dataclass(eq=False)
class SceneMember:
    """What the other targets know of one."""

    predicted: RotatedBox
    """Where its motion has led it."""
    box: RotatedBox
    """Where it was found or, until its tracker has had this frame, the same as `predicted`."""
    velocity: complex = 0j
    prediction_error: float = 1.0
    """Pixels by which it has lately been away from `predicted`."""
    tracked: bool = True
    up_to_date: bool = True
    """Its tracker has had this frame."""
    frames_crossing: int = 0
    """Frames for which its path has led through another target."""

    @property
    def crowded(self) -> bool:
        """Whether it is crossing another target, so that its appearance misleads."""
        return 0 < self.frames_crossing <= _MAX_CROSSING_FRAMES

    @property
    def present(self) -> bool:
        """Whether its position is known: it is tracked, or hidden by the target that it crosses."""
        return self.tracked or self.crowded

    def crosses(self, other: SceneMember) -> bool:
        """Return whether the two overlap, at velocities that are distinct enough to tell them apart."""
        distinct = abs(self.velocity - other.velocity) > _DISTINCT_VELOCITY * self.prediction_error
        return (self.frames_crossing > 0 or distinct) and self.predicted.overlap(other.predicted) > 0

    def update(self, motion: MotionModel, box: RotatedBox, tracked: bool) -> None:
        """Take in what its tracker made of this frame."""
        if tracked and self.tracked and not self.crowded:
            error = abs(box.centre - self.predicted.centre)
            self.prediction_error += _ERROR_RATE * (error - self.prediction_error)
        self.predicted, self.velocity = motion.guess, motion.velocity
        self.box, self.tracked, self.up_to_date = box, tracked, True


class SharedScene:
    """One video and the targets in it. A tracker on its own is a scene of one.

    A scene whose trackers will move to another is made `like` that one, to see the same exposure.
    """

    def __init__(self, frame: np.ndarray, config: Config, like: SharedScene | None = None) -> None:
        exposure_from = like.preprocessor if like else None
        self.preprocessor: Preprocessor = Preprocessor(as_image(frame), config, exposure_from)
        self.members: list[SceneMember] = []
        self.frame_number = 0
        self.searcher: SceneMember | None = None
        """The lost target whose turn it is to search the whole image."""

    def check_newcomer(self, member: SceneMember, image_size: tuple[int, int]) -> None:
        """Raise a ValueError if a target that was marked in an image of this size cannot join."""
        if image_size != self.preprocessor.size:
            raise ValueError("a target must be added on the frame that the others saw last")
        if Neighbours(self, member).is_occupied(member.box):
            raise ValueError("what is in this box is a target already")

    def advance(self, frame: np.ndarray, dt: float | None) -> None:
        """Take the next frame. Each tracker is then given the same one."""
        preprocessor = self.preprocessor
        predicted = preprocessor.advance(as_image(frame), dt, [each.predicted for each in self.members])
        self.frame_number += 1
        for member, box in zip(self.members, predicted, strict=True):
            ahead = preprocessor.step.motion(box.centre) + member.velocity * preprocessor.intervals
            member.predicted = member.box = box.at(ahead)
            member.up_to_date = False
        self._note_crossings()
        lost = [each for each in self.members if not each.tracked]
        self.searcher = lost[self.frame_number % len(lost)] if lost else None

    def _note_crossings(self) -> None:
        present = [each for each in self.members if each.present]
        for member in self.members:
            others = (other for other in present if other is not member)
            crossing = member in present and any(member.crosses(other) for other in others)
            member.frames_crossing = member.frames_crossing + 1 if crossing else 0


class Neighbours:
    """The other targets of a scene, as they concern one of its members."""

    def __init__(self, scene: SharedScene, member: SceneMember) -> None:
        self._member = member
        self._others = [other for other in scene.members if other is not member]
        self.count = len(self._others)
        self.crowded = member.crowded
        """The member is crossing one of them."""
        self.may_search = member is scene.searcher
        """Lost targets take turns at the whole image. In between, each looks only where it last looked."""

    def is_occupied(self, box: RotatedBox) -> bool:
        """Return whether a box is one of them. Of two that could claim it, the one predicted nearer does."""
        member = self._member
        most_overlap = SAME_OBJECT_IOU if member.tracked else _REDETECTION_IOU
        for other in self._others:
            if not other.present:
                continue
            has_its_box = other.tracked and (other.up_to_date or not member.tracked)
            if has_its_box and box.overlap(other.box) > most_overlap:
                return True
            is_nearer = box.distance(other.predicted) < box.distance(member.predicted)
            if is_nearer and box.overlap(other.predicted) > SAME_OBJECT_IOU:
                return True
        return False
