"""Several targets in one video. The library, the node and replays all track through this class."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..files.target_file import SavedTarget
from .boxes import Box
from .config import Config, as_config
from .shared_scene import SharedScene
from .tracker import Result, Tracker


class MultiTracker:
    """As `Tracker`, but two targets never settle on one object, and lost ones share one search.

    `update` does a whole frame. A caller that wants each result as soon as it is ready calls
    `begin_frame`, and then `update_target` for each id of `update_order`.
    """

    def __init__(self, config: Config | str | None = None) -> None:
        self.config = as_config(config)
        self.trackers: dict[int, Tracker] = {}
        """By id. Change it only through the methods."""
        self._scene: SharedScene | None = None
        self._like: SharedScene | None = None
        self._last_id = 0

    def add(self, frame: np.ndarray, box: Box, config: Config | str | None = None) -> int:
        """Return the new target's id. Beside other targets, `frame` is the one that they saw last.

        `config` gives this target settings of its own.
        """
        scene = self._scene or SharedScene(frame, self._like)
        tracker = Tracker(frame, box, self.config if config is None else config, scene)
        self._scene, self._like = scene, None
        return self._register(tracker)

    def restore(self, frame: np.ndarray, target: SavedTarget, config: Config | str | None = None) -> int:
        """As `add`, for a saved target, which is lost until it is found."""
        scene = self._scene or SharedScene(frame, self._like)
        tracker = Tracker.restore(target, self.config if config is None else config, frame, scene)
        self._scene, self._like = scene, None
        return self._register(tracker)

    def correct(self, target_id: int, frame: np.ndarray, box: Box) -> None:
        """Give a target a better box, as `Tracker.correct` does."""
        tracker = self._known(target_id)
        tracker.correct(frame, box)
        self._scene = tracker.team

    def remove(self, target_id: int) -> None:
        """Stop following a target. An unknown id raises a ValueError."""
        tracker = self._known(target_id)
        del tracker.team.members[tracker.state.motion], self.trackers[target_id]
        if not self.trackers:
            self._scene = None

    def update(
        self,
        frame: np.ndarray,
        dt: float | None = None,
        detections: Iterable[Any] = (),
        zoom: float | None = None,
    ) -> dict[int, Result]:
        """Return each target's result, by its id. The arguments are as for `Tracker.update`."""
        self.begin_frame(frame, dt, detections, zoom)
        results = {target_id: self.update_target(target_id) for target_id in self.update_order()}
        return dict(sorted(results.items()))

    def begin_frame(
        self,
        frame: np.ndarray,
        dt: float | None = None,
        detections: Iterable[Any] = (),
        zoom: float | None = None,
    ) -> None:
        """Do the work on the next frame that all targets share."""
        if self._scene:
            self._scene.advance(frame, dt, detections, zoom)

    def update_order(self) -> list[int]:
        """Return the ids, with the tracked targets first: they are quick, and claim their boxes."""
        return sorted(self.trackers, key=lambda target_id: self.trackers[target_id].state.lost)

    def update_target(self, target_id: int) -> Result:
        """Return one target's result in the frame that was begun."""
        return self.trackers[target_id].track()

    def branch(self) -> MultiTracker:
        """Return an empty one for a target that was marked in an earlier frame, and has to catch up."""
        branch = MultiTracker(self.config)
        branch._like = self._scene
        return branch

    def merge(self, branch: MultiTracker) -> dict[int, int]:
        """Take over the targets of a branch that has caught up. Return their new ids, by their old ones.

        One that is on the object of a target here is dropped, and gets no id.
        """
        new_ids = {}
        for old_id, tracker in branch.trackers.items():
            if self._scene:
                if self._scene.is_duplicate(tracker.state.motion):
                    continue
                tracker.join(self._scene)
            new_ids[old_id] = self._register(tracker)
        self._scene = self._scene or branch._scene
        branch.trackers, branch._scene = {}, None
        return new_ids

    def _known(self, target_id: int) -> Tracker:
        if target_id not in self.trackers:
            raise ValueError(f"there is no target {target_id!r} among {list(self.trackers)}")
        return self.trackers[target_id]

    def _register(self, tracker: Tracker) -> int:
        self._last_id += 1
        self.trackers[self._last_id] = tracker
        return self._last_id
