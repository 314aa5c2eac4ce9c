"""The network as a proposer: crop by crop, it looks over the image for what is like the target's views.

It also looks over the last view's surroundings. What it finds there is not the target, and shows how high
a stranger can score.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import sums
from ..boxes import MIN_SIDE, RotatedBox, overlaps
from ..jobs import Job, results
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..redetection.proposer import Finish
from ..redetection.views import View, Views
from . import nanotrack
from .box_regressor import BoxRegressor

if TYPE_CHECKING:
    from ..target_state import TargetState

LEAST_LOGIT = -4.0
"""The network's scores tell nothing apart below this."""
_STRIDE = 176 / 127
"""The step from crop to crop, in template sides. Crops overlap by a target, so that one shows it whole."""
_SIZES = {1.0: 0.0, 1.6: 0.7, 0.6: 0.9}
"""The sizes searched, as factors on the last. Each has a cost in crops of distance, which delays its turn."""
_NEAR_CROPS, _FURTHEST = 7, 12
"""How many of the nearest crops are searched again and again, and how many crops away the sweep ends."""
_SURROUNDING_CROPS = 16
_OBJECTS_A_CROP, _APART = 3, 0.3
_WORTH_VERIFYING = -1.0
_UNRELATED = 0.3
"""The features of two unrelated things have about this cosine."""
_AT_THE_BORDER, _WHOLE = 0.1, 0.8
"""A box is cut if it is within 0.1 of its side from the border, and has under 0.8 of its last length."""
_RIVAL_FRAMES, _RIVAL_SPEED = 20, 0.15
"""How long a find is remembered, and how many box sizes a frame its object may have moved since."""


class Find(NamedTuple):
    """An object that the network has seen."""

    logit: float
    box: RotatedBox
    age: int = 0


class Look(NamedTuple):
    """What the network saw in one crop."""

    around: RotatedBox
    logits: np.ndarray
    """Those above `LEAST_LOGIT`."""
    boxes: np.ndarray
    """Rows of x, y, width and height, from the middle of the crop and along its axes."""

    def covers(self, box: RotatedBox) -> bool:
        """Return whether the network had a fair view of a box."""
        offset = (box.centre - self.around.centre) / self.around.axis
        reach = _STRIDE * nanotrack.template_side(self.around) / 2
        return max(abs(offset.real), abs(offset.imag)) < reach and 0.5 < box.size / self.around.size < 2

    def overlaps(self, box: RotatedBox) -> np.ndarray:
        """Return the IoU of each of its boxes with one in the image."""
        offset = (box.centre - self.around.centre) / self.around.axis
        return overlaps(self.boxes, np.array(RotatedBox(offset.real, offset.imag, *box[2:4]).upright()))

    def finds(self) -> Iterator[Find]:
        """Yield the best few objects."""
        logits = self.logits.copy()
        for _ in range(_OBJECTS_A_CROP):
            if logits.max(initial=LEAST_LOGIT) <= LEAST_LOGIT:
                return
            best = logits.argmax()
            own = RotatedBox.of(self.boxes[best].tolist())
            box = self.around.moved(own.x, own.y)._replace(width=own.width, height=own.height)
            yield Find(float(logits[best]), box)
            logits[overlaps(self.boxes, self.boxes[best]) > _APART / 3] = LEAST_LOGIT


class NetworkSweep:
    """A `Proposer` that runs the network on up to `budget` crops a frame, and keeps what they showed.

    One is around the best guess, and one around the filter's best detection. The rest take turns at staying
    near the target's course and going ever further out. It works in published boxes, and offers the filter's.
    """

    outlines = True

    def __init__(self, regressor: BoxRegressor, budget: int, threads: int) -> None:
        self._regressor, self._budget, self._threads = regressor, budget, threads
        self._surroundings: View | None = None
        self._template = self._targets = self._distractors = np.empty(0)
        self._unsearched: list[RotatedBox] = []
        self.distractor_logit = LEAST_LOGIT
        """The highest that anything else has scored in the last view's surroundings."""
        self.restart()

    def restart(self) -> None:
        """Begin again near the target's course."""
        self._turn = 0
        self._finds: list[Find] = []
        """The best first."""
        self.looks: list[Look] = []
        """Those of this frame."""

    def begin(self, state: TargetState, frame: PreprocessedFrame) -> Finish:
        """Start the network on this frame's crops. It studies the surroundings before it searches."""
        if state.views.surroundings is not self._surroundings:
            self._study(state.views)
        self.looks, camera = [], frame.camera.motion
        if self._unsearched:
            picture, crops = state.views.surroundings.picture, self._unsearched[: self._budget]
            del self._unsearched[: self._budget]
            return partial(self._note_distractors, [self._look(picture, box) for box in crops])
        if not state.motion.track_is_broken:
            return lambda _: ()
        self._finds = [
            Find(logit, box.at(camera(box.centre)), age + 1)
            for logit, box, age in self._finds
            if age < _RIVAL_FRAMES
        ]
        last = self._regressor.refine(state.motion.expected).within(*frame.size)
        places = _places(last, frame.size)
        near, far = np.split(places, [_NEAR_CROPS * state.motion.has_been_seen])
        rounds, count = [each for each in (near, far) if len(each)], max(self._budget - 2, 1)
        turns = (divmod(turn, len(rounds)) for turn in range(self._turn, self._turn + count))
        chosen = [rounds[which][lap % len(rounds[which])] for lap, which in turns]
        self._turn += count
        boxes = [
            self._regressor.refine(state.motion.guess),
            *(RotatedBox(*each.tolist())._replace(angle=last.angle) for each in chosen),
        ]
        return partial(self._finish, last, frame, [self._look(frame, box) for box in boxes[: self._budget]])

    def logit_of(self, box: RotatedBox) -> float:
        """Return the best that this frame's crops gave the object in a filter's box."""
        box = self._regressor.refine(box)
        on_it = (look.logits[look.overlaps(box) > _APART] for look in self.looks if len(look.logits))
        return max((each.max(initial=LEAST_LOGIT).item() for each in on_it), default=LEAST_LOGIT)

    def rival_logit(self, box: RotatedBox) -> float:
        """Return the best that has lately been seen anywhere else."""
        apart = (each for each in self._finds if box.distance(each.box) > 0.8 + _RIVAL_SPEED * each.age)
        return next((each.logit for each in apart), LEAST_LOGIT)

    def likeness_lead(self, frame: PreprocessedFrame, box: RotatedBox) -> float:
        """Return the cosine of a filter's box with the nearest view, less that with a distractor."""
        seen = _embedding(self._regressor.network.template(frame.for_job(), self._regressor.refine(box)))
        target, distractor = (
            sums.product(each, seen[:, None]) for each in (self._targets, self._distractors)
        )
        return (target.max() - distractor.max(initial=_UNRELATED)).item()

    def _study(self, views: Views) -> None:
        """Make one template of all views: it scores as well as the mean of their scores, for one run."""
        templates = [self._regressor.network.template(*view) for view in views.of_target]
        self._template, self._targets = np.mean(templates, axis=0), np.array(list(map(_embedding, templates)))
        self._surroundings = picture, target = views.surroundings
        self._distractors, self.distractor_logit = self._targets[:0], LEAST_LOGIT
        places = _places(target, picture.size)
        same_size = places[places[:, 2] == target.width][:_SURROUNDING_CROPS]
        self._unsearched = [RotatedBox(*each)._replace(angle=target.angle) for each in same_size.tolist()]

    def _look(self, frame: PreprocessedFrame, box: RotatedBox) -> Job[Look]:
        crop = nanotrack.search_crop(frame.for_job(), box)
        return Job(partial(_look, self._regressor.network, crop, self._template, box), self._threads)

    def _finish(
        self,
        last: RotatedBox,
        frame: PreprocessedFrame,
        jobs: list[Job[Look]],
        offered: Sequence[RotatedBox],
    ) -> Iterator[RotatedBox]:
        self.looks = list(results(jobs))
        unseen = (box for box in offered if not any(look.covers(box) for look in self.looks))
        if self._budget > 2 and (box := next(unseen, None)):
            self.looks.append(self._look(frame, self._regressor.refine(box)).result())

        distinct: list[Find] = []
        for each in sorted((each for look in self.looks for each in look.finds()), reverse=True):
            in_view = each.box.within(*frame.size) == each.box and min(each.box[2:4]) >= MIN_SIDE
            if in_view and all(each.box.overlap(kept.box) < _APART for kept in distinct):
                distinct.append(each)
        self._finds = sorted(self._finds + distinct, key=lambda each: -each.logit)
        return (
            self._regressor.unrefine(box)
            for logit, box, _ in distinct
            if logit > _WORTH_VERIFYING and not _is_cut(box, last, frame.size)
        )

    def _note_distractors(self, jobs: list[Job[Look]], _offered: Sequence[RotatedBox]) -> list[RotatedBox]:
        assert self._surroundings
        picture, target = self._surroundings
        for logit, box, _ in (each for look in results(jobs) for each in look.finds()):
            if box.overlap(target) < _APART / 3 and box.within(*picture.size) == box:
                self.distractor_logit = max(self.distractor_logit, logit)
                seen = _embedding(self._regressor.network.template(picture, box))
                self._distractors = np.vstack([self._distractors, seen])
        return []


def _look(network: nanotrack.NanoTrack, crop: nanotrack.Crop, template: np.ndarray, box: RotatedBox) -> Look:
    logits, centres, widths, heights = network.predict(crop, template)
    widths, heights = np.maximum(widths, 1), np.maximum(heights, 1)
    boxes = np.column_stack([centres.real - widths / 2, centres.imag - heights / 2, widths, heights])
    return Look(box, logits[logits > LEAST_LOGIT], boxes[logits > LEAST_LOGIT])


def _embedding(template: np.ndarray) -> np.ndarray:
    """Return the features of the box itself, without the ground around it, as a unit vector."""
    inner = template[0, :, 2:6, 2:6].ravel()
    return inner / math.sqrt(np.square(inner).sum() + 1e-9)


def _places(last: RotatedBox, size: tuple[int, int]) -> np.ndarray:
    """Return rows of x, y, width and height for the boxes whose crops cover an image, the likeliest first."""
    factors, offsets = _search_order()
    strides = factors[:, None] * _STRIDE * nanotrack.template_side(last)
    centres = (last.x, last.y) + strides * offsets
    in_image = ((centres >= -strides / 2) & (centres <= size + strides / 2)).all(axis=1)
    return np.hstack([centres, factors[:, None] * last[2:4]])[in_image]


@cache
def _search_order() -> tuple[np.ndarray, np.ndarray]:
    """Return each crop's factor of size, and its column and row."""
    steps = range(-_FURTHEST, _FURTHEST + 1)
    ranked = sorted(
        (math.hypot(column, row) * (1 + cost) + cost, factor, column, row)
        for (factor, cost), column, row in product(_SIZES.items(), steps, steps)
    )
    return np.array(ranked)[:, 1], np.array(ranked)[:, 2:]


def _is_cut(box: RotatedBox, last: RotatedBox, size: tuple[int, int]) -> bool:
    """The network outlines what it sees, so a target that is mostly over the border would pass for whole."""
    found, before = box.upright(), last.upright()
    return any(
        length < _WHOLE * whole and min(start, limit - start - length) < _AT_THE_BORDER * length
        for start, length, whole, limit in zip(found[:2], found[2:], before[2:], size, strict=True)
    )
