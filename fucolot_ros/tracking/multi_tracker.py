"""Several targets in one video."""

from __future__ import annotations

import numpy as np

from .boxes import Box
from .config import Config
from .team import Team
from .tracker import Result, Tracker


class MultiTracker:
    """As `Tracker`, but two targets never settle on one object, and lost ones share one search."""

    def __init__(self, config: Config | None = None) -> None:
        self.config = config or Config()
        self._trackers: dict[int, Tracker] = {}
        self._team: Team | None = None
        self._last_id = 0

    def add(self, frame: np.ndarray, box: Box) -> int:
        """Return the new target's id. Beside other targets, `frame` is the one that they saw last."""
        tracker = Tracker(frame, box, self.config, self._team)
        self._team, self._last_id = tracker.team, self._last_id + 1
        self._trackers[self._last_id] = tracker
        return self._last_id

    def remove(self, target_id: int) -> None:
        if not self._team or target_id not in self._trackers:
            raise ValueError(f"there is no target {target_id!r} among {list(self._trackers)}")
        self._team.members.remove(self._trackers.pop(target_id).member)
        self._team = self._team if self._trackers else None

    def update(self, frame: np.ndarray, dt: float | None = None) -> dict[int, Result]:
        """Return each target's result, by its id."""
        if self._team:
            self._team.look(frame, dt)
        in_turn = sorted(self._trackers, key=lambda each: not self._trackers[each].member.held)
        return dict(sorted((each, self._trackers[each].update(frame)) for each in in_turn))
