"""One target: its tracker, and the slow work on each frame."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .frames import NANOSECONDS, Pixels
from .history import Arrival
from .io.encodings import ImageDecoder, ImageError
from .reports import Sighting
from .tracking import Box, Config, Result, Tracker, fit_box
from .tracking.boxes import MIN_SIDE

MAX_LABEL_LENGTH = 256
_SANE_INTERVALS = (0.001, 5.0)
"""Seconds. Stamps that lie closer or further apart tell of the clock, not of the camera."""


class Target:
    """Shares nothing with earlier targets, not even the decoder's thermal contrast."""

    def __init__(self, box: Box, label: str, config: Config, origin: Arrival | None) -> None:
        if len(label) > MAX_LABEL_LENGTH:
            raise ValueError(f"the label has {len(label)} characters; the limit is {MAX_LABEL_LENGTH}")
        if origin is not None:
            fit_box(box, origin.frame.width, origin.frame.height)
        elif not all(math.isfinite(value) for value in box) or min(box[2:]) < MIN_SIDE:
            raise ValueError(f"box {format_box(box)} must be finite, with sides of {MIN_SIDE:g} px or more")
        self.id = 0
        self.label = label
        self.roi = box
        self.number = 0
        """The number of the last frame that was tracked."""
        self.time = 0.0
        """When the frame of `result` arrived."""
        self.lag: int | None = None
        """How many frames behind the camera the last step was."""
        self.result: Result | None = None
        self.sighting: Sighting | None = None
        self.caught_up = False
        self._origin = origin
        self._config = config
        self._decoder = ImageDecoder()
        self._tracker: Tracker | None = None
        self._stamp = 0

    def start(self) -> None:
        """Learn the target on the frame it was drawn on, if there is one yet. Slow; may raise ValueError."""
        origin, self._origin = self._origin, None
        if origin is not None:
            self.record(origin, *self.track(origin))

    def track(self, arrival: Arrival) -> tuple[Pixels, Result]:
        pixels = arrival.frame.decode(self._decoder)
        dt, self._stamp = _interval(self._stamp, arrival.frame.stamp), arrival.frame.stamp
        if self._tracker is None:
            self._tracker = Tracker(pixels, self.roi, self._config)
            return pixels, Result(fit_box(self.roi, pixels.shape[1], pixels.shape[0]), False, 1.0)
        result = self._tracker.update(pixels, dt)
        if not all(math.isfinite(value) for value in (*result.box, result.confidence)):
            raise ArithmeticError(f"the tracker returned {result}")
        return pixels, result

    def record(self, arrival: Arrival, pixels: Pixels, result: Result) -> None:
        self.number, self.time, self.result = arrival.number, arrival.time, result
        if not result.lost:
            self.sighting = Sighting(result.box, pixels.shape[1], pixels.shape[0], arrival.time)


@dataclass
class Step:
    """The slow work on one frame. It changes nothing that the pipeline reads, so it needs no lock."""

    target: Target | None
    arrival: Arrival
    current: bool = True
    """False while catching up."""
    outcome: tuple[Pixels, Result] | None = None
    error: Exception | None = None

    def run(self) -> None:
        if self.target is None or self.target.number == self.arrival.number:
            return  # Idle, or the target has just been learned on this very frame.
        try:
            self.outcome = self.target.track(self.arrival)
        except Exception as error:  # Whatever went wrong must raise the flag, not end the stream.
            self.error = error

    @property
    def undecodable(self) -> bool:
        return isinstance(self.error, ImageError)


def _interval(earlier: int, later: int) -> float | None:
    seconds = (later - earlier) / NANOSECONDS
    return seconds if _SANE_INTERVALS[0] <= seconds <= _SANE_INTERVALS[1] else None


def format_box(box: Box) -> str:
    return "({:g}, {:g}, {:g}, {:g})".format(*box)
