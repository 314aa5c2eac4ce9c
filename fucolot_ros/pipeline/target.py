"""One target of the pipeline: the request for it, and the last that was heard from its tracker."""

from __future__ import annotations

import math
from collections import deque

from ..files.target_file import MAX_LABEL_LENGTH
from ..tracking import Box, Config, Result, SavedTarget, fit_box, iou
from ..tracking.boxes import MIN_SIDE, SAME_OBJECT_IOU
from .feed import TrackerFeed
from .frame import Pixels
from .frame_history import MAX_FRAMES, Arrival
from .picks import Pick, format_box
from .reports import Sighting

_SAME_MOMENT = 2
"""Frames within which the boxes of two targets can be compared."""


class Target:
    """A checked request, and later its results. A request that cannot be met raises a ValueError.

    Args:
        box: Where the target is, or else what to search for.
        label: The user's name for it.
        config: The settings of its tracker.
        origin: The frame that it was marked in, or None to take the first that comes.
        like: The feed of the targets that it is to join.
    """

    def __init__(
        self,
        box: Box | Pick | SavedTarget,
        label: str,
        config: Config,
        origin: Arrival | None,
        like: TrackerFeed | None = None,
    ) -> None:
        if not isinstance(box, SavedTarget):
            _check_box(box, origin)
        self.id = 0
        self.label, self.roi, self.config = checked_label(label), box, config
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
        self._views = box if isinstance(box, SavedTarget) else None
        self._corrects: tuple[SavedTarget, Box | None] | None = None
        self._origin = origin
        self._trail: deque[tuple[int, Result]] = deque(maxlen=MAX_FRAMES)
        """Its results by their frames' numbers, as far back as another target may be marked."""

    @property
    def saved(self) -> SavedTarget | None:
        """Its views as of the last frame, and its label. Any thread may read them."""
        return self._views._replace(label=self.label) if self._views else None

    @property
    def tracked(self) -> bool:
        """Whether its tracker had it in the last frame, however old that is."""
        return self.result is not None and not self.result.lost

    @property
    def started(self) -> bool:
        """Whether it has had a frame."""
        return self.arrival is not None

    def correct(self, earlier: Target) -> None:
        """Before it starts, make it the correction of another, whose id and views it takes."""
        self.id = earlier.id
        if earlier.saved and self._origin:
            self._corrects = earlier.saved, earlier._tracked_box(self._origin.number)

    def start(self) -> None:
        """Learn the target on the frame it was drawn on, if there is one yet. Slow; may raise ValueError."""
        origin, self._origin = self._origin, None
        if origin is not None:
            self.record(origin, *self.track(origin))

    def track(self, arrival: Arrival) -> tuple[Pixels, Result]:
        """Return a frame's pixels, and the target's result in them. On its first frame, learn it."""
        pixels, trackers = self.feed.pixels(arrival), self.feed.trackers
        if self.tracker_id is None:
            self.tracker_id = self._add_tracker(pixels)
        result = trackers.update_target(self.tracker_id)
        if not all(math.isfinite(value) for value in (*result.box, result.confidence)):
            raise ArithmeticError(f"the tracker returned {result}")
        self._views = trackers.trackers[self.tracker_id].saved()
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
        then = other._tracked_box(self.number)
        return bool(
            self.tracked and self.sighting and then and iou(then, self.sighting.box) > SAME_OBJECT_IOU
        )

    def describe(self) -> str:
        """Return the reply to the request that set it."""
        if (seen := self.sighting) is None:
            return f"target {self.id} is pending until the first image"
        message = f"target {self.id} is at {format_box(seen.box)}"
        if not callable(self.roi) and seen.box != tuple(self.roi):
            message += f", clipped to the {seen.width}x{seen.height} image"
        return message

    def _add_tracker(self, pixels: Pixels) -> int:
        trackers = self.feed.trackers
        if isinstance(self.roi, SavedTarget):
            tracker_id = trackers.restore(pixels, self.roi, self.config)
        else:
            self.roi = self.roi(pixels) if callable(self.roi) else self.roi
            tracker_id = trackers.add(pixels, self.roi, self.config)
        if self._corrects:
            trackers.trackers[tracker_id].inherit(*self._corrects)
        self._corrects = None
        return tracker_id

    def _tracked_box(self, number: int) -> Box | None:
        """Return where it was tracked at about the time of a frame, if it was."""
        if not self._trail:
            return None
        nearest, result = min(tuple(self._trail), key=lambda each: abs(each[0] - number))
        return result.box if abs(nearest - number) <= _SAME_MOMENT and not result.lost else None


def checked_label(label: str) -> str:
    """Return a label, or raise a ValueError if it is too long."""
    if len(label) > MAX_LABEL_LENGTH:
        raise ValueError(f"the label has {len(label)} characters; the limit is {MAX_LABEL_LENGTH}")
    return label


def _check_box(box: Box | Pick, origin: Arrival | None) -> None:
    if callable(box):
        if origin is None:
            raise ValueError("there is no image yet to pick a target in")
    elif origin is not None:
        fit_box(box, origin.frame.width, origin.frame.height)
    elif not all(math.isfinite(value) for value in box) or min(box[2:]) < MIN_SIDE:
        raise ValueError(f"box {format_box(box)} must be finite, with sides of {MIN_SIDE:g} px or more")
