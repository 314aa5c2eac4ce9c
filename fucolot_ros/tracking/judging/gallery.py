"""Views of the target and of its look-alikes: things seen beside it, which therefore are not it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..boxes import Pose, iou
from ..seeing.features import Features, centred, grid_for
from ..seeing.picture import Picture
from ..seeing.sums import dots
from ..seeing.windows import soft_box

_PIXELS = 24 * 24
_CONTEXT = 1.2
_TARGET_VIEWS, _LOOK_ALIKE_VIEWS = 48, 96
_EARLIEST_VIEWS, _EARLY_FRAMES = 12, 60
"""Views from before the first loss are also kept apart, where nothing accepted later can join them."""
_SAME_VIEW = 0.9
_QUARANTINE = 5
"""Learned frames before a view counts. Otherwise a creeping occluder would vouch for itself."""
_CLOSE_RESEMBLANCE = 0.4
_APART, _SIGHTING_FRAMES = 1.3, 20
"""The place of a close look-alike that is so many sizes away is remembered for so many frames."""


class Resemblance(NamedTuple):
    """The cosines of a view with the nearest stored view of each kind."""

    target: float
    earliest: float
    other: float
    weakest_part: float
    """The least of those of its halves with the target's."""


class Views:
    """A bounded set of unit vectors. When it is full, a new one replaces the one of least worth."""

    def __init__(self, capacity: int, length: int) -> None:
        self._views = np.zeros((capacity, length), np.float32)
        self._worth = np.zeros(capacity)
        self._count = 0

    def __getitem__(self, slot: int) -> np.ndarray:
        return self._views[slot]

    def nearest(self, view: np.ndarray) -> tuple[int, float]:
        similarities = dots(self._views[: max(self._count, 1)], view)
        slot = int(similarities.argmax())
        return slot, min(similarities.item(slot), 1.0)

    def add(self, view: np.ndarray, worth: float) -> None:
        self._worth *= 0.995
        slot, similarity = self.nearest(view)
        if similarity > _SAME_VIEW:
            self._worth[slot] = max(self._worth[slot], worth)
            return
        slot = self._count if self._count < len(self._views) else int(self._worth.argmin())
        self._count = max(self._count, slot + 1)
        self._views[slot], self._worth[slot] = view, worth


class Gallery:
    def __init__(self, picture: Picture, pose: Pose, features: Features) -> None:
        self._features = features
        self._grid = grid_for(pose, _PIXELS)
        self._window = soft_box(*self._grid)
        (first,) = self.describe(picture, [pose])
        self._target = Views(_TARGET_VIEWS, len(first))
        self._earliest = Views(_EARLIEST_VIEWS, len(first))
        self._target.add(first, math.inf)
        self._earliest.add(first, math.inf)
        self._never_lost = True
        down, across = (np.linspace(-1, 1, side) for side in self._grid)
        halves = [side * axis <= 0 for axis in np.broadcast_arrays(down[:, None], across) for side in (-1, 1)]
        self._halves = np.array(halves, np.float32).reshape(4, -1).repeat(features.channels, axis=1)
        self._look_alikes = Views(_LOOK_ALIKE_VIEWS, len(first))
        self._waiting_target: deque[tuple[int, np.ndarray]] = deque()
        self._waiting_look_alikes: deque[tuple[int, np.ndarray, float]] = deque()
        self._sighted: deque[tuple[int, float, float]] = deque(maxlen=16)
        self._frame = 0

    def look_alikes_around(self, target: Pose) -> list[Pose]:
        """Return where the close look-alikes seen lately are, if they have kept pace with the target."""
        return [
            target.at(target.centre + complex(dx, dy))
            for frame, dx, dy in self._sighted
            if self._frame - frame < _SIGHTING_FRAMES
        ]

    def describe(self, picture: Picture, poses: Sequence[Pose]) -> np.ndarray:
        """Return a view of each box. Each channel's mean is removed, or all flat patches would look alike."""
        cells, _ = self._features.describe(
            picture, [pose.window(_CONTEXT, _CONTEXT) for pose in poses], self._grid
        )
        views = (centred(cells) * self._window).reshape(len(poses), -1)
        return views / (np.sqrt(np.einsum("nk,nk->n", views, views))[:, None] + 1e-3)

    def compare(self, view: np.ndarray) -> Resemblance:
        slot, target = self._target.nearest(view)
        nearest = self._target[slot]
        shared, own, stored = (dots(self._halves, each) for each in (view * nearest, view**2, nearest**2))
        weakest_part = min((shared / np.sqrt(own * stored + 1e-6)).tolist())
        return Resemblance(
            target, self._earliest.nearest(view)[1], self._look_alikes.nearest(view)[1], weakest_part
        )

    def learn_target(self, view: np.ndarray) -> None:
        self._waiting_target.append((self._frame + _QUARANTINE, view))

    def learn_look_alikes(self, picture: Picture, poses: Sequence[Pose], target: Pose) -> None:
        apart = [pose for pose in poses if iou(pose.box(), target.box()) < 0.1]
        if not apart:
            return
        due = self._frame + _QUARANTINE if self._frame else 0
        for pose, view in zip(apart, self.describe(picture, apart), strict=True):
            resemblance = self._target.nearest(view)[1]
            self._waiting_look_alikes.append((due, view, resemblance))
            if resemblance > _CLOSE_RESEMBLANCE and target.distance(pose) >= _APART:
                self._sighted.append((self._frame, pose.x - target.x, pose.y - target.y))

    def advance(self) -> None:
        """End a learned frame, and admit the views that have waited long enough."""
        self._frame += 1
        while self._waiting_target and self._waiting_target[0][0] <= self._frame:
            _, view = self._waiting_target.popleft()
            self._target.add(view, 1.0)
            if self._never_lost and self._frame < _EARLY_FRAMES:
                self._earliest.add(view, 1.0)
        while self._waiting_look_alikes and self._waiting_look_alikes[0][0] <= self._frame:
            _, view, resemblance = self._waiting_look_alikes.popleft()
            self._look_alikes.add(view, 0.3 + resemblance)

    def forget_recent(self) -> None:
        """Drop the target's views from just before a loss, which may show whatever hid it."""
        self._waiting_target.clear()
        self._never_lost = False
