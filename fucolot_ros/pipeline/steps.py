"""The slow work on a frame, a target at a time. It needs no lock: the pipeline reads none of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..tracking import Result
from .catch_up import CatchUpGroup
from .frame import Pixels
from .frame_history import Arrival
from .pixels.errors import ImageError
from .target import Target


class Round:
    """One frame for one group, as a step for each of its targets. `first` goes before the others."""

    def __init__(self, group: CatchUpGroup, arrival: Arrival, current: bool, first: Target | None) -> None:
        self.group, self.arrival, self.current = group, arrival, current
        group.drop_removed_trackers()
        self.waiting = group.update_order(first)
        """The targets that have not had their step."""
        self._size = len(self.waiting)
        self.processing_time = 0.0

    @property
    def begun(self) -> bool:
        """Whether a step has been finished."""
        return len(self.waiting) < self._size

    @cached_property
    def pixels(self) -> Pixels:
        """The decoded frame. The first step to ask for it does the work that all targets share."""
        return self.group.feed.begin_frame(self.arrival.frame)

    def next_step(self) -> Step:
        """Return the step of the first target that is waiting."""
        return Step(self.waiting[0], self.arrival, self.current, round=self)


@dataclass
class Step:
    """Tracking one target in one frame. With no target, it only marks a frame to report on."""

    target: Target | None
    arrival: Arrival
    current: bool = True
    """False while catching up."""
    outcome: tuple[Pixels, Result] | None = None
    error: Exception | None = None
    round: Round | None = None
    completes: bool = False
    """Set by `Pipeline.finish`: every target has now had this frame, and it can be reported as a whole."""

    def run(self) -> None:
        """Do the work, and keep its `outcome` or `error` for `Pipeline.finish`."""
        if self.target is None or self.round is None or self.target.number == self.arrival.number:
            return  # Idle, or the target has just been learned on this very frame.
        try:
            pixels = self.round.pixels
            self.outcome = pixels, self.target.track(pixels, self.round.group.feed.trackers)
        except Exception as error:  # Whatever went wrong must raise the flag, not end the stream.
            self.error = error

    @property
    def undecodable(self) -> bool:
        """Whether the frame could not be decoded, which is no fault of the tracker."""
        return isinstance(self.error, ImageError)
