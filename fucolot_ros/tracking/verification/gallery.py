"""Views of the target and of its distractors: objects that were seen beside it, and so are not it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..features.extractor import FeatureExtractor, grid_for
from ..features.windows import soft_box
from ..preprocessing.preprocessed_frame import PreprocessedFrame

_VIEW_PIXELS = 24 * 24
_CONTEXT = 1.2
"""A view covers this many times the box."""
_TARGET_VIEWS, _DISTRACTOR_VIEWS = 48, 96
_SAME_VIEW = 0.9
"""A view whose cosine with a stored one is higher adds nothing, and is not stored."""
_PRIORITY_DECAY = 0.995
_QUARANTINE = 5
"""Learned frames before a view counts. Otherwise a creeping occluder would vouch for itself."""
_MAX_DISTRACTOR_IOU, _LEAST_PRIORITY = 0.1, 0.3


class ViewSet:
    """A bounded set of unit vectors. When it is full, a new one replaces the one of lowest priority."""

    def __init__(self, capacity: int, length: int) -> None:
        self.views = np.zeros((capacity, length), np.float32)
        self._priority = np.zeros(capacity)
        self._count = 0

    def nearest(self, view: np.ndarray) -> tuple[int, float]:
        """Return the index of the most similar view, and the cosine with it; 0 if there is none."""
        cosines = kernels.inner_products(self.views[: max(self._count, 1)], view[None])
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
        (first,) = self.views_of(frame, [box])
        self._target = ViewSet(_TARGET_VIEWS, len(first))
        self._distractors = ViewSet(_DISTRACTOR_VIEWS, len(first))
        self._target.add(first, math.inf)
        self._frame = 0
        self._quarantined_target: deque[tuple[int, np.ndarray]] = deque()
        self._quarantined_distractors: deque[tuple[int, np.ndarray, float]] = deque()

    def views_of(self, frame: PreprocessedFrame, boxes: Sequence[RotatedBox]) -> np.ndarray:
        """Return a view of each box. Each channel's mean is removed, or all flat patches would look alike."""
        windows = [box.window(_CONTEXT, _CONTEXT) for box in boxes]
        cells, _, _ = self._features.extract(frame, windows, self._grid)
        kernels.apply_window(cells, self._window, zero_mean=True)
        views = cells.reshape(len(boxes), -1)
        kernels.normalise(views, 1)
        return views

    def compare(self, view: np.ndarray) -> tuple[float, float]:
        """Return the cosines of a view with the nearest one of the target, and of any distractor."""
        return self._target.nearest(view)[1], self._distractors.nearest(view)[1]

    def learn_target(self, view: np.ndarray, at_once: bool = False) -> None:
        """Add a view of the target, after its quarantine or `at_once`."""
        if at_once:
            self._target.add(view, 1.0)
        else:
            self._quarantined_target.append((self._frame + _QUARANTINE, view))

    def learn_distractors(
        self, frame: PreprocessedFrame, boxes: Sequence[RotatedBox], target: RotatedBox, at_once: bool = False
    ) -> None:
        """Add views of those boxes that are clear of the target, after their quarantine or `at_once`."""
        clear = [box for box in boxes if box.overlap(target) < _MAX_DISTRACTOR_IOU]
        if not clear:
            return
        for view in self.views_of(frame, clear):
            _, resemblance = self._target.nearest(view)
            priority = _LEAST_PRIORITY + resemblance
            if at_once:
                self._distractors.add(view, priority)
            else:
                self._quarantined_distractors.append((self._frame + _QUARANTINE, view, priority))

    def advance(self) -> None:
        """End a learned frame, and admit the views that have waited long enough."""
        self._frame += 1
        while self._quarantined_target and self._quarantined_target[0][0] <= self._frame:
            _, view = self._quarantined_target.popleft()
            self._target.add(view, 1.0)
        while self._quarantined_distractors and self._quarantined_distractors[0][0] <= self._frame:
            _, view, priority = self._quarantined_distractors.popleft()
            self._distractors.add(view, priority)

    def forget_recent(self) -> None:
        """Drop the target's views from just before a loss, which may show whatever hid it."""
        self._quarantined_target.clear()
