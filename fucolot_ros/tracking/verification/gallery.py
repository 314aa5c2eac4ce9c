"""Views of the target and of its distractors: objects that were seen beside it, and so are not it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..boxes import RotatedBox
from ..features.extractor import FeatureExtractor, grid_for, zero_mean
from ..features.fourier import Grid
from ..features.windows import soft_box
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from ..sums import dots

_VIEW_PIXELS = 24 * 24
_CONTEXT = 1.2
"""A view covers this many times the box."""
_TARGET_VIEWS, _DISTRACTOR_VIEWS = 48, 96
_EARLIEST_VIEWS, _EARLY_FRAMES = 12, 60
"""Views from before the first loss are also kept apart, where nothing accepted later can join them."""
_SAME_VIEW = 0.9
"""Cosine from which a view adds nothing to a stored one."""
_PRIORITY_DECAY = 0.995
_QUARANTINE = 5
"""Learned frames before a view counts. Otherwise a creeping occluder would vouch for itself."""
_MAX_DISTRACTOR_IOU = 0.1
_CLOSE_RESEMBLANCE = 0.4
_MIN_DISTANCE, _POSITION_MEMORY = 1.3, 20
"""The position of a close distractor that is so many box sizes away is remembered for so many frames."""


class Resemblance(NamedTuple):
    """The cosines of a view with the nearest stored view of each kind."""

    target: float
    earliest: float
    distractor: float
    weakest_half: float
    """The lowest of its top, bottom, left and right halves, each with that half of the target's view."""


class ViewSet:
    """A bounded set of unit vectors. When it is full, a new one replaces the one of lowest priority."""

    def __init__(self, capacity: int, length: int) -> None:
        self.views = np.zeros((capacity, length), np.float32)
        self._priority = np.zeros(capacity)
        self._count = 0

    def nearest(self, view: np.ndarray) -> tuple[int, float]:
        """Return the index of the most similar view, and the cosine with it; 0 if there is none."""
        cosines = dots(self.views[: max(self._count, 1)], view)
        index = int(cosines.argmax())
        return index, min(cosines.item(index), 1.0)

    def add(self, view: np.ndarray, priority: float) -> None:
        """Store a view, or refresh the priority of one that is much the same."""
        self._priority *= _PRIORITY_DECAY
        index, cosine = self.nearest(view)
        if cosine > _SAME_VIEW:
            self._priority[index] = max(self._priority[index], priority)
            return
        index = self._count if self._count < len(self.views) else int(self._priority.argmin())
        self._count = max(self._count, index + 1)
        self.views[index], self._priority[index] = view, priority


class Gallery:
    """A nearest-neighbour model of one target. A view is a box's features, as a unit vector."""

    def __init__(self, frame: PreprocessedFrame, box: RotatedBox, features: FeatureExtractor) -> None:
        self._features = features
        self._grid = grid_for(box, _VIEW_PIXELS)
        self._window = soft_box(*self._grid)
        self._halves = _half_masks(self._grid, features.channels)
        (first,) = self.views_of(frame, [box])
        self._target = ViewSet(_TARGET_VIEWS, len(first))
        self._earliest = ViewSet(_EARLIEST_VIEWS, len(first))
        self._distractors = ViewSet(_DISTRACTOR_VIEWS, len(first))
        self._target.add(first, math.inf)
        self._earliest.add(first, math.inf)
        self._never_lost = True
        self._frame = 0
        self._quarantined_target: deque[tuple[int, np.ndarray]] = deque()
        self._quarantined_distractors: deque[tuple[int, np.ndarray, float]] = deque()
        self._distractor_offsets: deque[tuple[int, complex]] = deque(maxlen=16)

    def views_of(self, frame: PreprocessedFrame, boxes: Sequence[RotatedBox]) -> np.ndarray:
        """Return a view of each box. Each channel's mean is removed, or all flat patches would look alike."""
        cells, _ = self._features.extract(
            frame, [box.window(_CONTEXT, _CONTEXT) for box in boxes], self._grid
        )
        views = (zero_mean(cells) * self._window).reshape(len(boxes), -1)
        norms = np.sqrt(np.einsum("nk,nk->n", views, views))
        return views / (norms[:, None] + 1e-3)

    def compare(self, view: np.ndarray) -> Resemblance:
        """Return how much a view resembles the target and its distractors."""
        index, target = self._target.nearest(view)
        nearest = self._target.views[index]
        products, own, stored = (dots(self._halves, each) for each in (view * nearest, view**2, nearest**2))
        weakest_half = min((products / np.sqrt(own * stored + 1e-6)).tolist())
        _, earliest = self._earliest.nearest(view)
        _, distractor = self._distractors.nearest(view)
        return Resemblance(target, earliest, distractor, weakest_half)

    def distractors_around(self, target: RotatedBox) -> list[RotatedBox]:
        """Return where the close distractors seen lately are, if they have kept pace with the target."""
        return [
            target.at(target.centre + offset)
            for seen, offset in self._distractor_offsets
            if self._frame - seen < _POSITION_MEMORY
        ]

    def learn_target(self, view: np.ndarray) -> None:
        """Add a view of the target, after its quarantine."""
        self._quarantined_target.append((self._frame + _QUARANTINE, view))

    def learn_distractors(
        self, frame: PreprocessedFrame, boxes: Sequence[RotatedBox], target: RotatedBox
    ) -> None:
        """Add views of those boxes that are clear of the target. Only the first frame's count at once."""
        clear = [box for box in boxes if box.overlap(target) < _MAX_DISTRACTOR_IOU]
        if not clear:
            return
        due = self._frame + _QUARANTINE if self._frame else 0
        for box, view in zip(clear, self.views_of(frame, clear), strict=True):
            _, resemblance = self._target.nearest(view)
            self._quarantined_distractors.append((due, view, resemblance))
            if resemblance > _CLOSE_RESEMBLANCE and target.distance(box) >= _MIN_DISTANCE:
                self._distractor_offsets.append((self._frame, box.centre - target.centre))

    def advance(self) -> None:
        """End a learned frame, and admit the views that have waited long enough."""
        self._frame += 1
        while self._quarantined_target and self._quarantined_target[0][0] <= self._frame:
            _, view = self._quarantined_target.popleft()
            self._target.add(view, 1.0)
            if self._never_lost and self._frame < _EARLY_FRAMES:
                self._earliest.add(view, 1.0)
        while self._quarantined_distractors and self._quarantined_distractors[0][0] <= self._frame:
            _, view, resemblance = self._quarantined_distractors.popleft()
            self._distractors.add(view, 0.3 + resemblance)

    def forget_recent(self) -> None:
        """Drop the target's views from just before a loss, which may show whatever hid it."""
        self._quarantined_target.clear()
        self._never_lost = False


def _half_masks(grid: Grid, channels: int) -> np.ndarray:
    """Return four rows that pick the bottom, top, right and left half of a view."""
    down, across = (np.linspace(-1, 1, side) for side in grid)
    down, across = np.broadcast_arrays(down[:, None], across)
    halves = [down >= 0, down <= 0, across >= 0, across <= 0]
    return np.array(halves, np.float32).reshape(4, -1).repeat(channels, axis=1)
