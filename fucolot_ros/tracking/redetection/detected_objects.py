"""The user's object detector as a proposer, and as a witness.

A detector says that something is an object, and not which. So its word counts as far as it saw the target
while that was tracked, and is shared among all the objects of that class that it sees.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING

from ..boxes import RotatedBox
from ..detection import Detection
from ..preprocessing.camera_motion import Similarity
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .proposer import Finish

if TYPE_CHECKING:
    from ..target_state import TargetState

_MAX_DETECTIONS, _MAX_COMPARED, _MAX_CLASSES = 24, 8, 8
_MAX_AGE = 30
"""Frames, both of a detection's lag and of an object that is not detected again."""
_SIZE_RANGE, _ROUGH_SIZE = 4.0, 1.4
"""Factors on the target's last size: what may be the target, and what is that size roughly drawn."""
_DETECTION_RATE, _SCATTER = 0.8, 0.25
"""The share of messages that have a real object, and how far its boxes scatter, in box sizes."""
_MOST_A_MESSAGE, _STEADY, _MOST = 2.0, 4.0, 6.0
"""The most that one message adds to a track score, the score of a steady object, and its cap."""
_FIRST_TRUST, _TRUST_RATE, _LEAST_TRUST = 0.5, 0.15, 0.25
_EVIDENCE = 3.0
"""Logits for the only object of its class, from a detector that always saw the target."""
_CROWD = 4.0
"""Among more objects of its class, the detector would only offer look-alikes until one passed by chance."""


@dataclass(eq=False)
class _Object:
    """Something that has been detected, followed from one message to the next."""

    box: RotatedBox
    label: str
    score: float = 0.0
    """Its track score: the log-odds that its boxes are of one object, and did not fall together by chance."""
    age: int = 0

    @property
    def steadiness(self) -> float:
        """From 0 for a box that was seen once, to 1."""
        return min(max(self.score / _STEADY, 0.0), 1.0)

    def is_in(self, box: RotatedBox) -> bool:
        """Return whether a box shows this object, allowing for a detector's rough and late boxes."""
        return box.distance(self.box) < 0.6 and 0.5 < self.box.size / box.size < 2

    def misfit(self, box: RotatedBox) -> float:
        """Return how ill a box continues it. Of two objects that fit alike, the steadier gets the box."""
        return box.distance(self.box) + abs(math.log(box.size / self.box.size)) - self.steadiness / 2

    def score_with(self, box: RotatedBox, boxes: int, size: tuple[int, int]) -> float:
        """Return its score if a box continues it, which is one of so many in an image of this size."""
        room = max(size[0] - box.width, box.width) * max(size[1] - box.height, box.height) / box.size**2
        fit = -0.5 * (box.distance(self.box) / _SCATTER) ** 2 - math.log(2 * math.pi * _SCATTER**2)
        gain = min(math.log(_DETECTION_RATE * room / boxes) + fit, _MOST_A_MESSAGE)
        return min(max(self.score + gain, 0.0), _MOST)


class DetectedObjects:
    """A `Proposer` of what the detector has lately seen. Without detections it does nothing."""

    outlines = False

    def __init__(self) -> None:
        self._objects: list[_Object] = []
        self._camera: deque[Similarity] = deque(maxlen=_MAX_AGE)
        self._has_news = False
        self._trust, self._usual_others = _FIRST_TRUST, 0.0
        self._classes: deque[str] = deque(maxlen=_MAX_CLASSES)
        """Those that the target has lately been given."""

    def restart(self) -> None:
        """Do nothing: the objects are followed whether or not the target is."""

    def observe(self, state: TargetState, frame: PreprocessedFrame, detections: Sequence[Detection]) -> None:
        """Go on to a frame, and take the detections that came with it."""
        self._camera.appendleft(frame.camera.motion)
        for each in self._objects:
            each.box, each.age = each.box.at(frame.camera.motion(each.box.centre)), each.age + 1
        earlier = self._objects = [each for each in self._objects if each.age < _MAX_AGE]
        self._has_news = bool(detections)
        if not detections:
            return
        seen = (self._brought_forward(each) for each in detections if each.lag < _MAX_AGE)
        self._objects = list(islice((each for each in seen if _may_be(each, state, frame)), _MAX_DETECTIONS))
        fresh = list(self._objects)
        pairs = [(new, old) for new in fresh for old in earlier if old.is_in(new.box)]
        for new, old in sorted(pairs, key=lambda pair: pair[1].misfit(pair[0].box)):
            if new in fresh and old in earlier:
                new.score = old.score_with(new.box, len(self._objects), frame.size)
                fresh.remove(new)
                earlier.remove(old)
        for each in earlier:
            if each.score >= 0:
                each.score += math.log(1 - _DETECTION_RATE)
                self._objects.append(each)

    def learn(self, box: RotatedBox) -> None:
        """Note whether this frame's detections had the target, which is tracked in `box`."""
        if not self._has_news:
            return
        on_it = [each for each in self._objects if not each.age and each.is_in(box)]
        self._classes += (each.label for each in on_it[:1])
        self._trust += _TRUST_RATE * (bool(on_it) - self._trust)
        self._usual_others += _TRUST_RATE * (self._others(box) - self._usual_others)

    def evidence(self, box: RotatedBox) -> float:
        """Return the logits that the detector adds to a box for the lost target."""
        steadiness = max((each.steadiness for each in self._suspects() if each.is_in(box)), default=0.0)
        if not steadiness:
            return 0.0
        return _EVIDENCE * self._trust * steadiness / (1 + max(self._others(box), self._usual_others))

    def begin(self, state: TargetState, frame: PreprocessedFrame) -> Finish:
        """Offer the steadiest objects, those most like the target first."""
        objects = sorted(self._suspects(), key=lambda each: -each.score)[:_MAX_COMPARED]
        boxes = [_as_target(each.box, state.motion.expected) for each in objects]
        if state.gallery and len(boxes) > 1:
            likenesses = (state.gallery.compare(view)[0] for view in state.gallery.views_of(frame, boxes))
            merits = [
                likeness + each.steadiness / 2 for likeness, each in zip(likenesses, objects, strict=True)
            ]
            boxes = [box for _, box in sorted(zip(merits, boxes, strict=True), reverse=True)]
        return lambda _: boxes

    def _suspects(self) -> list[_Object]:
        """Return the objects of the target's class, or none if they are a crowd."""
        objects = self._of_its_class()
        return objects if sum(each.steadiness for each in objects) <= _CROWD else []

    def _of_its_class(self) -> list[_Object]:
        if self._trust < _LEAST_TRUST:
            return []
        return [each for each in self._objects if not self._classes or each.label in self._classes]

    def _others(self, box: RotatedBox) -> float:
        return sum(each.steadiness for each in self._of_its_class() if not each.is_in(box))

    def _brought_forward(self, detection: Detection) -> _Object:
        box = RotatedBox.of(detection.box)
        for motion in list(islice(self._camera, detection.lag))[::-1]:
            box = box.at(motion(box.centre))
        return _Object(box, detection.label)


def _may_be(seen: _Object, state: TargetState, frame: PreprocessedFrame) -> bool:
    factor = seen.box.size / state.motion.expected.size
    has_the_size = not state.motion.has_been_seen or 1 / _SIZE_RANGE < factor < _SIZE_RANGE
    return has_the_size and seen.box.visible_share(*frame.size) > 0.5


def _as_target(box: RotatedBox, last: RotatedBox) -> RotatedBox:
    """Return a box of the target's shape, for the filters."""
    factor = box.size / last.size
    factor = 1.0 if abs(math.log(factor)) < math.log(_ROUGH_SIZE) else factor
    return last.resized(factor, factor).at(box.centre)
