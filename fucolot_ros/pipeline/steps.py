"""The slow work on a frame, a target at a time. It needs no lock: the pipeline reads none of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ..tracking import Result
from ..tracking.team import Team
from .frame import Pixels
from .frame_history import Arrival, History
from .pixels.encodings import ImageError
from .target import Target


class Crew:
    """Targets that are on the same frame. A new one is a crew of its own until it has caught up."""

    def __init__(self, first: Target) -> None:
        self.targets, self.view = [first], first.view
        self.number = first.number
        """Of the last frame that was tracked."""
        self.caught_up = False
        self._lag: int | None = None
        """How many frames behind its goal the last round was."""

    def next_arrival(self, history: History, goal: int, burst: int = 0) -> Arrival | None:
        """The frame with the number `goal` wins, unless no more than `burst` older ones are waiting."""
        if not any(target.sighting for target in self.targets):
            self._lag = 0
            return history.at(self.number + 1) if self.number < goal else None
        if self._lag is None:
            self._lag = goal - self.number
        elif self.number == goal:
            return None
        elif self.caught_up and goal - self.number - 1 <= burst:
            return history.at(self.number + 1)
        # Each round gains one frame on the camera, so even a slow tracker catches up: it skips more.
        arrival = history.at(goal - max(self._lag - 1, 0))
        self._lag = max(goal - arrival.number, 0)
        return arrival

    @property
    def behind(self) -> bool:
        return bool(self._lag)


class Round:
    """One frame for one crew. Held targets go before lost ones, which take longer."""

    def __init__(self, crew: Crew, arrival: Arrival, current: bool, first: Target | None) -> None:
        self.crew, self.arrival, self.current = crew, arrival, current
        self._targets = sorted(crew.targets, key=lambda each: (each is not first, not each.held))
        self.waiting = list(self._targets)
        self.processing_time = 0.0

    @property
    def begun(self) -> bool:
        return len(self.waiting) < len(self._targets)

    def next_step(self) -> Step:
        return Step(self.waiting[0], self.arrival, self.current, round=self)

    @cached_property
    def shown(self) -> tuple[Pixels, Team]:
        trackers = [each.tracker for each in self._targets if each.tracker]
        return self.crew.view.show(self.arrival.frame, trackers, self._targets[0].config)


@dataclass
class Step:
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
        if self.target is None or self.round is None or self.target.number == self.arrival.number:
            return  # Idle, or the target has just been learned on this very frame.
        try:
            pixels, team = self.round.shown
            self.outcome = pixels, self.target.track(pixels, team)
        except Exception as error:  # Whatever went wrong must raise the flag, not end the stream.
            self.error = error

    @property
    def undecodable(self) -> bool:
        return isinstance(self.error, ImageError)
