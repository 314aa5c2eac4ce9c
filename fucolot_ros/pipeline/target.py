"""One target: its tracker, and the last that was heard from it."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..tracking import Box, Config, Result, Tracker, box_at, fit_box
from ..tracking.boxes import MIN_SIDE
from ..tracking.team import Team
from .frame import Pixels
from .frame_history import Arrival
from .reports import Sighting
from .view import View

MAX_LABEL_LENGTH = 256

Pick = Callable[[Pixels], Box]
"""In place of a box that depends on the image."""


def click(x: float, y: float) -> Pick:
    return lambda pixels: box_at(pixels, x, y)


def pick(left: float, top: float, right: float, bottom: float) -> Pick:
    """Edges in shares of the image. With no width and no height, it is a click."""
    if not (0 <= left <= right <= 1 and 0 <= top <= bottom <= 1):
        raise ValueError(f"the edges {format_box((left, top, right, bottom))} must rise from 0 to 1")

    def box(pixels: Pixels) -> Box:
        height, width = pixels.shape[:2]
        if (left, top) == (right, bottom):
            return box_at(pixels, left * width, top * height)
        return left * width, top * height, (right - left) * width, (bottom - top) * height

    return box


class Target:
    """It starts with a view of its own. That is made `like` the view of the targets that it is to join."""

    def __init__(
        self, box: Box | Pick, label: str, config: Config, origin: Arrival | None, like: View | None = None
    ) -> None:
        if len(label) > MAX_LABEL_LENGTH:
            raise ValueError(f"the label has {len(label)} characters; the limit is {MAX_LABEL_LENGTH}")
        if callable(box):
            if origin is None:
                raise ValueError("there is no image yet to pick a target in")
        elif origin is not None:
            fit_box(box, origin.frame.width, origin.frame.height)
        elif not all(math.isfinite(value) for value in box) or min(box[2:]) < MIN_SIDE:
            raise ValueError(f"box {format_box(box)} must be finite, with sides of {MIN_SIDE:g} px or more")
        self.id = 0
        self.label, self.roi, self.config = label, box, config
        self.view = View(like)
        self.tracker: Tracker | None = None
        self.number = 0
        """The number of the last frame that was tracked."""
        self.time = 0.0
        """When the frame of `result` arrived."""
        self.header: tuple[int, str] | None = None
        """The stamp and frame id of the last frame that it was reported for. None until it has caught up."""
        self.result: Result | None = None
        self.sighting: Sighting | None = None
        self._origin = origin

    @property
    def held(self) -> bool:
        return self.result is not None and not self.result.lost

    def start(self) -> None:
        """Learn the target on the frame it was drawn on, if there is one yet. Slow; may raise ValueError."""
        origin, self._origin = self._origin, None
        if origin is not None:
            pixels, team = self.view.show(origin.frame, [], self.config)
            self.record(origin, pixels, self.track(pixels, team))

    def track(self, pixels: Pixels, team: Team) -> Result:
        if self.tracker is None:
            self.roi = self.roi(pixels) if callable(self.roi) else self.roi
            self.tracker = Tracker(pixels, self.roi, self.config, team)
            return Result(self.tracker.box, False, 1.0)
        result = self.tracker.update(pixels)
        if not all(math.isfinite(value) for value in (*result.box, result.confidence)):
            raise ArithmeticError(f"the tracker returned {result}")
        return result

    def record(self, arrival: Arrival, pixels: Pixels, result: Result) -> None:
        self.number, self.time, self.result = arrival.number, arrival.time, result
        if not result.lost:
            self.sighting = Sighting(result.box, pixels.shape[1], pixels.shape[0], arrival.time)

    def describe(self) -> str:
        if (seen := self.sighting) is None:
            return f"target {self.id} is pending until the first image"
        message = f"target {self.id} is at {format_box(seen.box)}"
        if not callable(self.roi) and seen.box != tuple(self.roi):
            message += f", clipped to the {seen.width}x{seen.height} image"
        return message


def format_box(box: Box) -> str:
    return "({:g}, {:g}, {:g}, {:g})".format(*box)
