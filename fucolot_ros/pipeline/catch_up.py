"""Targets that are on the same frame, and how a new one catches up with the camera."""

from __future__ import annotations

from .frame_history import Arrival, History
from .target import Target


class CatchUpGroup:
    """The targets of one `MultiTracker`. A new target is a group of its own until it has caught up.

    `targets` may change at any time. The trackers follow between two frames, when no step is using them.
    """

    def __init__(self, first: Target) -> None:
        self.targets, self.feed = [first], first.first_feed
        self.number = first.number
        """Of the last frame that was tracked."""
        self.caught_up = False
        self._lag: int | None = None
        """How many frames behind its goal the last round was."""

    @property
    def behind(self) -> bool:
        """Whether the last frame that `next_arrival` gave is older than its goal."""
        return bool(self._lag)

    def next_arrival(self, history: History, goal: int, burst: int = 0) -> Arrival | None:
        """Return the frame to track next, on the way to the one with the number `goal`.

        Once caught up, that is the goal itself, unless no more than `burst` older frames are waiting.
        """
        all_pending = not any(target.sighting for target in self.targets)
        if all_pending:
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

    def merge(self, other: CatchUpGroup) -> None:
        """Take over the targets of a group that has reached the same frame."""
        new_ids = self.feed.trackers.merge(other.feed.trackers)
        for target in other.targets:
            if target.tracker_id is not None:
                target.tracker_id = new_ids[target.tracker_id]
        self.targets += other.targets

    def drop_removed_trackers(self) -> None:
        """Stop the trackers whose targets are gone."""
        trackers = self.feed.trackers
        for tracker_id in trackers.trackers.keys() - {target.tracker_id for target in self.targets}:
            trackers.remove(tracker_id)

    def update_order(self, first: Target | None) -> list[Target]:
        """Return the targets in the trackers' order, but `first` before them, and pending ones after."""
        by_id = {target.tracker_id: target for target in self.targets}
        ordered = [by_id[tracker_id] for tracker_id in self.feed.trackers.update_order()]
        ordered += [target for target in self.targets if target.tracker_id is None]
        return sorted(ordered, key=lambda target: target is not first)
