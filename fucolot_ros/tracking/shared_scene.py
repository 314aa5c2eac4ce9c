"""What the trackers of one video share: the preprocessing, one search a frame, and where each target is."""

from __future__ import annotations

import math
import numbers
import statistics
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np

from .boxes import SAME_OBJECT_IOU, RotatedBox
from .config import Config
from .detection import Detection, as_detections
from .preprocessing.input_image import as_image, size_of
from .preprocessing.preprocessor import Preprocessor
from .short_term.motion_model import MotionModel

MAX_ZOOM = 100
_REDETECTION_IOU = 0.3
"""A lost target may be found only in a box that overlaps every tracked one by less than this."""

_RATE = 0.02
_MAX_INTERVALS = 8.0
"""After a longer gap, nothing that was known of the velocity still holds."""
_JITTER = 1.15
"""An interval that differs from the usual one by more than this factor is odd."""
_BUNCHED = 0.25
"""A single interval under this share of the recent ones is an error of the stamps, and is ignored."""
_RECENT = 3


class SharedScene:
    """One video and the targets in it. A tracker on its own is a scene of one.

    Targets whose settings ask for other preprocessing, as `paper`'s and `default`'s do, each get their own.
    A scene whose trackers will move to another is made `like` that one, to see the same exposure.
    """

    def __init__(self, frame: np.ndarray, like: SharedScene | None = None) -> None:
        self.size = size_of(as_image(frame))
        self.frame_number = 0
        self.intervals = 1.0
        """The time since the last frame, in the camera's usual frame intervals."""
        self.detections: list[Detection] = []
        """Those that came with this frame."""
        self.members: dict[MotionModel, Preprocessor] = {}
        """Each target, which the others know only by its motion, and the preprocessor that it reads."""
        self.searcher: MotionModel | None = None
        """The lost target whose turn it is to search the whole image."""
        self.replaced: MotionModel | None = None
        self._frame_interval = FrameInterval()
        self._like = like

    def preprocessor_for(self, config: Config) -> Preprocessor | None:
        """Return a member's preprocessor that suits these settings, if there is one."""
        in_use = self.members.copy().values()  # A branch may ask from another thread.
        return next((each for each in in_use if each.suits(config)), None)

    def new_preprocessor(self, image: np.ndarray, config: Config) -> Preprocessor:
        """Return one for a target that is marked in this frame, and that no member's suits."""
        return Preprocessor(image, config, self._like.preprocessor_for(config) if self._like else None)

    def advance(
        self, frame: np.ndarray, dt: float | None, detections: Iterable[Any] = (), zoom: float | None = None
    ) -> None:
        """Go on to the next frame, in which each tracker can then `track`. A refusal changes nothing."""
        image = as_image(frame)
        if zoom is not None and not (isinstance(zoom, Real) and 1 / MAX_ZOOM <= float(zoom) <= MAX_ZOOM):
            raise ValueError(f"zoom must be a factor from 1/{MAX_ZOOM} to {MAX_ZOOM}, not {zoom!r}")
        usable = as_detections(detections)
        self.intervals, self.detections = self._frame_interval.count(dt), usable
        self.frame_number, self._like = self.frame_number + 1, None
        before, self.size = self.size, size_of(image)
        courses = [member.course for member in self.members]
        if self.size != before:
            courses = [box.stretched(self.size[0] / before[0], self.size[1] / before[1]) for box in courses]
        for preprocessor in dict.fromkeys(self.members.values()):
            preprocessor.advance(image, courses, float(zoom or 1))
        for (member, preprocessor), course in zip(self.members.items(), courses, strict=True):
            member.coast(course, preprocessor.step.motion, self.intervals)
        self._note_crossings()
        lost = [each for each in self.members if each.frames_lost]
        self.searcher = lost[self.frame_number % len(lost)] if lost else None

    def is_duplicate(self, newcomer: MotionModel) -> bool:
        """Return whether a target that is to join is tracked on the object of a member."""
        return newcomer.found is not None and Neighbours(self, newcomer).is_occupied(newcomer.found)

    @contextmanager
    def overlooking(self, member: MotionModel) -> Iterator[None]:
        """Let a newcomer take the object of a member, which it is to replace."""
        self.replaced = member
        try:
            yield
        finally:
            self.replaced = None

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
        self._others = [other for other in scene.members if other not in (member, scene.replaced)]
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


class FrameInterval:
    """Learns the usual interval. Evenly spaced frames are one apart at any rate, as are untimed ones.

    One odd interval teaches it nothing, even if it is the first.
    """

    def __init__(self) -> None:
        self._usual: float | None = None
        self._recent: deque[float] = deque(maxlen=_RECENT)

    def count(self, dt: float | None) -> float:
        """Return how many usual intervals `dt` seconds are: 3 if two frames were dropped."""
        if dt is None:
            return 1.0
        if isinstance(dt, bool) or not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
            raise ValueError(f"dt must be a positive number of seconds or None, not {dt!r}")
        seconds = typical = float(dt)
        usual, settled = self._usual or seconds, len(self._recent) == _RECENT
        self._recent.append(seconds)
        if not 1 / _JITTER < seconds / usual < _JITTER:
            if len(self._recent) == _RECENT:  # Of two, either may be the odd one.
                typical = statistics.median(self._recent)
            if not settled:
                usual = typical
            if seconds < _BUNCHED * typical:
                seconds = typical
        self._usual = usual * _bounded(typical / usual) ** _RATE
        return round(_bounded(seconds / usual), 2)


def _bounded(intervals: float) -> float:
    return min(max(intervals, 1 / _MAX_INTERVALS), _MAX_INTERVALS)
