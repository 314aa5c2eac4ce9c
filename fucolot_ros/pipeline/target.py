"""One target of the pipeline: the request for it, and the last that was heard from its tracker."""

from __future__ import annotations

import math
from collections import deque

from ..tracking import Box, Config, Result, fit_box, iou
from ..tracking.boxes import MIN_SIDE, SAME_OBJECT_IOU
from .feed import TrackerFeed
from .frame import Pixels
from .frame_history import MAX_FRAMES, Arrival
from .picks import Pick, format_box
from .reports import Sighting

MAX_LABEL_LENGTH = 256
_SAME_MOMENT = 2
"""Frames within which the boxes of two targets can be compared."""


class Target:
    """A checked request, and later its results. A request that cannot be met raises a ValueError.

    Args:
        box: Where the target is.
        label: The user's name for it.
        config: The settings of its tracker.
        origin: The frame that it was marked in, or None to take the first that comes.
        like: The feed of the targets that it is to join.
    """

    def __init__(
        self,
        box: Box | Pick,
        label: str,
        config: Config,
        origin: Arrival | None,
        like: TrackerFeed | None = None,
    ) -> None:
        if len(label) > MAX_LABEL_LENGTH:
            raise ValueError(f"the label has {len(label)} characters; the limit is {MAX_LABEL_LENGTH}")
        _check_box(box, origin)
        self.id = 0
        self.label, self.roi, self.config = label, box, config
        self.feed = TrackerFeed(like)
        """It starts on a feed of its own, so that the other targets need not wait for it."""
        self.tracker_id: int | None = None
        """Its id in the `MultiTracker` of its feed. None until it has had a frame."""
        self.number = 0
        """The number of the last frame that was tracked."""
        self.arrival: Arrival | None = None
        """The frame of `result`."""
        self.header: tuple[int, str] | None = None
        """The stamp and frame id of the last frame that it was reported for. None until it has caught up."""
        self.result: Result | None = None
        self.sighting: Sighting | None = None
        self._origin = origin
        self._trail: deque[tuple[int, Result]] = deque(maxlen=MAX_FRAMES)
        """Its results by their frames' numbers, as far back as another target may be marked."""

    @property
    def tracked(self) -> bool:
        """Whether its tracker had it in the last frame, however old that is."""
        return self.result is not None and not self.result.lost

    def start(self) -> None:
        """Learn the target on the frame it was drawn on, if there is one yet. Slow; may raise ValueError."""
        origin, self._origin = self._origin, None
        if origin is not None:
            self.record(origin, *self.track(origin))

    def track(self, arrival: Arrival) -> tuple[Pixels, Result]:
        """Return a frame's pixels, and the target's result in them. On its first frame, learn it."""
        pixels, trackers = self.feed.pixels(arrival), self.feed.trackers
        if self.tracker_id is None:
            self.roi = self.roi(pixels) if callable(self.roi) else self.roi
            self.tracker_id = trackers.add(pixels, self.roi, self.config)
        result = trackers.update_target(self.tracker_id)
        if not all(math.isfinite(value) for value in (*result.box, result.confidence)):
            raise ArithmeticError(f"the tracker returned {result}")
        return pixels, result

    def record(self, arrival: Arrival, pixels: Pixels, result: Result) -> None:
        """Keep a frame's result for the reports."""
        self.number, self.arrival, self.result = arrival.number, arrival, result
        self._trail.append((arrival.number, result))
        if not result.lost:
            height, width = pixels.shape[:2]
            self.sighting = Sighting(result.box, width, height, arrival.time)

    def is_on(self, other: Target) -> bool:
        """Whether its last box is on the object that another target followed at that time."""
        if not (self.tracked and self.sighting and other._trail):
            return False
        number, then = min(other._trail, key=lambda each: abs(each[0] - self.number))
        same_moment = abs(number - self.number) <= _SAME_MOMENT
        return same_moment and not then.lost and iou(then.box, self.sighting.box) > SAME_OBJECT_IOU

    def describe(self) -> str:
        """Return the reply to the request that set it."""
        if (seen := self.sighting) is None:
            return f"target {self.id} is pending until the first image"
        message = f"target {self.id} is at {format_box(seen.box)}"
        if not callable(self.roi) and seen.box != tuple(self.roi):
            message += f", clipped to the {seen.width}x{seen.height} image"
        return message


def _check_box(box: Box | Pick, origin: Arrival | None) -> None:
    if callable(box):
        if origin is None:
            raise ValueError("there is no image yet to pick a target in")
    elif origin is not None:
        fit_box(box, origin.frame.width, origin.frame.height)
    elif not all(math.isfinite(value) for value in box) or min(box[2:]) < MIN_SIDE:
        raise ValueError(f"box {format_box(box)} must be finite, with sides of {MIN_SIDE:g} px or more")
