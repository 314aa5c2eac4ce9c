"""The order of work: which target is tracked next, and in which frame."""

from __future__ import annotations

import logging
from dataclasses import dataclass

from ..tracking import Result
from .feed import TrackerFeed
from .frame import Pixels
from .frame_history import Arrival, History
from .pixels.errors import ImageError
from .target import Target

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Step:
    """Tracking one target in one frame. With no target, it only marks a frame to report on."""

    target: Target | None
    arrival: Arrival
    current: bool = True
    """False while catching up."""
    begins: bool = True
    """It is the first step of its frame."""
    completes: bool = False
    """Known once it is finished: every target has now had this frame, which can be reported as a whole."""
    outcome: tuple[Pixels, Result] | None = None
    error: Exception | None = None

    def run(self) -> None:
        """Do the slow work, which needs no lock, and keep its `outcome` or `error` for `Pipeline.finish`."""
        if self.target is None or self.target.number == self.arrival.number:
            return  # Idle, or the target has just been learned on this very frame.
        try:
            self.outcome = self.target.track(self.arrival)
        except Exception as error:  # Whatever went wrong must raise the flag, not end the stream.
            self.error = error

    @property
    def undecodable(self) -> bool:
        """Whether the frame could not be decoded, which is no fault of the tracker."""
        return isinstance(self.error, ImageError)


@dataclass(eq=False)
class _Group:
    """How far the targets of one feed have come. They go from frame to frame together."""

    feed: TrackerFeed
    number: int
    """Of the last frame that they had."""
    lag: int | None = None
    """By how many frames that one was behind their goal. None before the first."""
    caught_up: bool = False


class Scheduler:
    """Hands out the targets' work on the frames of a history, one step at a time.

    The first group of targets follows the camera. A target that is marked in an old frame is a group of its
    own until it has caught up with that one. Targets may come and go at any time; their trackers follow
    between two frames, when no step is using them.
    """

    def __init__(self, history: History) -> None:
        self.targets: dict[int, Target] = {}
        """By id, in the order in which they were added."""
        self.dropped = 0
        self._history = history
        self._groups: list[_Group] = []
        self._waiting: list[Step] = []
        """The unfinished steps of one group in one frame."""
        self._last_completed = 0
        self._latecomers_turn = False

    @property
    def leading_feed(self) -> TrackerFeed | None:
        """The feed of the targets that follow the camera."""
        return self._groups[0].feed if self._groups else None

    def add(self, target: Target) -> None:
        """Take on a target that has its id, in place of any other with that id."""
        self.targets[target.id] = target
        self._drop_empty_groups()
        if self._groups and not target.started:
            target.feed = self._groups[0].feed  # It starts on the next frame, so it is not behind.
        else:
            self._groups.append(_Group(target.feed, target.number))

    def remove(self, *target_ids: int) -> None:
        """Give these targets no more work."""
        self.targets = {key: target for key, target in self.targets.items() if key not in target_ids}
        self._drop_empty_groups()

    def next_step(self, burst: int, selected: Target | None) -> Step | None:
        """Return the next work. Within a frame, the `selected` target goes first, unless it is lost."""
        if not (self._waiting and self.wants(self._waiting[0])):
            self._waiting = self._plan_frame(burst, selected) if self._history else []
        return self._waiting[0] if self._waiting else None

    def wants(self, step: Step) -> bool:
        """Whether a step still counts. It does not if it was meant for targets that are all gone."""
        return self._group_of(step) is not None if step.target else not self.targets

    def finish(self, step: Step) -> bool:
        """Note that a step is done. Return whether its frame is news: current, sound and not yet reported."""
        number, group = step.arrival.number, self._group_of(step)
        is_news = step.current and not step.undecodable and number > self._last_completed
        if group:
            self.dropped += max(number - group.number - 1, 0) if group.caught_up else 0
            group.number, group.caught_up = number, group.caught_up or is_news
        rest = [] if step.undecodable else self._waiting[1:]
        self._waiting = [each for each in rest if each.target in self.targets.values()]
        if is_news and not self._waiting:
            self._last_completed, step.completes = number, True
        return is_news

    def _plan_frame(self, burst: int, selected: Target | None) -> list[Step]:
        """A group that is catching up gets every other turn, and all that the first group does not need."""
        newest = self._history.count
        if not self._groups:
            return [Step(None, self._history.newest)] if newest != self._last_completed else []
        first, *others = self._groups
        for group in others:
            if group.number == first.number:
                self._merge(group, first, selected)
        late = next((group for group in others if group.number < first.number), None)
        first_has_work = newest != self._last_completed or first.number < newest
        must_yield = late is not None and self._latecomers_turn
        if first_has_work and not must_yield and (arrival := self._next_arrival(first, newest, burst)):
            self._latecomers_turn = True
            return self._steps(first, arrival, not first.lag, selected)
        self._latecomers_turn = False
        if late and (arrival := self._next_arrival(late, first.number)):
            return self._steps(late, arrival, current=False)
        return []

    def _next_arrival(self, group: _Group, goal: int, burst: int = 0) -> Arrival | None:
        """Return a group's next frame, on the way to the one with the number `goal`.

        Once caught up, that is the goal itself, unless no more than `burst` older frames are waiting.
        """
        if not any(target.started for target in self._members(group)):  # They wait for their first frame.
            group.lag = 0
            return self._history.at(group.number + 1) if group.number < goal else None
        if group.lag is None:
            group.lag = goal - group.number
        elif group.number == goal:
            return None
        elif group.caught_up and goal - group.number - 1 <= burst:
            return self._history.at(group.number + 1)
        # Each turn gains one frame on the camera, so even a slow tracker catches up: it skips more.
        arrival = self._history.at(goal - max(group.lag - 1, 0))
        group.lag = max(goal - arrival.number, 0)
        return arrival

    def _steps(
        self, group: _Group, arrival: Arrival, current: bool, first: Target | None = None
    ) -> list[Step]:
        """Return a step for each target: `first`, then in the trackers' order, then those with no tracker."""
        self._stop_unused_trackers(group)
        members, order = self._members(group), [*group.feed.trackers.update_order(), None]
        if first and first.result and first.result.lost:
            first = None  # Its search would delay the others' boxes, and its flag is up already.
        members.sort(key=lambda target: (target is not first, order.index(target.tracker_id)))
        return [Step(target, arrival, current, begins=target is members[0]) for target in members]

    def _merge(self, group: _Group, into: _Group, selected: Target | None) -> None:
        """Join a target that has caught up. Of two on one object, the selected or else the older stays."""
        (late,) = self._members(group)
        for other in self._members(into):
            if late.is_on(other) and other is not selected and (late is selected or late.id < other.id):
                self._drop_duplicate(other)
        self._stop_unused_trackers(into)
        if new_ids := into.feed.trackers.merge(group.feed.trackers):
            late.feed, (late.tracker_id,) = into.feed, new_ids.values()
        else:
            self._drop_duplicate(late)
        self._groups.remove(group)

    def _drop_duplicate(self, target: Target) -> None:
        _log.warning("target %d is removed: it has turned out to be on another target's object", target.id)
        del self.targets[target.id]

    def _stop_unused_trackers(self, group: _Group) -> None:
        trackers = group.feed.trackers
        for tracker_id in trackers.trackers.keys() - {target.tracker_id for target in self._members(group)}:
            trackers.remove(tracker_id)

    def _drop_empty_groups(self) -> None:
        self._groups = [group for group in self._groups if self._members(group)]

    def _members(self, group: _Group) -> list[Target]:
        return [target for target in self.targets.values() if target.feed is group.feed]

    def _group_of(self, step: Step) -> _Group | None:
        return next((group for group in self._groups if step.target and group.feed is step.target.feed), None)
