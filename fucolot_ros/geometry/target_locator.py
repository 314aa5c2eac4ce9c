"""From one target's boxes to its locations, each by the camera's pose at its image's own time."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..tracking import Box
from .bearing import Calibration
from .camera_pose import CameraPose
from .geolocation_config import GeolocationConfig
from .ground_filter import GroundFilter
from .ground_point import box_rays, ground_point
from .location import Location
from .pose_history import RESTART
from .pose_steps import PoseSteps
from .refusal import NoPosition, PoseMissing, Tally

POSE_PATIENCE = 1.0
"""Seconds that a box waits for the pose that follows its image."""
_MAX_WAITING = 256
_MOTION_KEPT = 2.0
"""Seconds without a location, after which the old velocity says nothing."""


class HeldBox(NamedTuple):
    """A box that the tracker trusts, with its image's stamp in nanoseconds, and that image's size."""

    stamp: int
    box: Box
    image_size: tuple[int, int]


class _WaitingBox(NamedTuple):
    """A box whose pose may be yet to come."""

    stamp: int
    rays: np.ndarray
    heard_at: float


class TargetLocator:
    """Call `hear` with each box, and `poll` after that and whenever poses have arrived.

    Args:
        config: The settings.
        calibration: Returns the camera's present lens model, or raises NoPosition.
        camera_at: Returns the camera's pose at a time in seconds, or raises NoPosition.
        tally: Is told what becomes of each box.
    """

    def __init__(
        self,
        config: GeolocationConfig,
        calibration: Callable[[], Calibration],
        camera_at: Callable[[float], CameraPose],
        tally: Tally,
    ) -> None:
        self._config, self._calibration = config, calibration
        self._camera_at, self._tally = camera_at, tally
        self._waiting: deque[_WaitingBox] = deque(maxlen=_MAX_WAITING)
        self._last_box: HeldBox | None = None
        self._filter: GroundFilter | None = None
        self._steps: PoseSteps
        self._filtered: Location | None = None
        self.latest: Location | None = None
        """The newest location, unless a box was refused since."""

    @property
    def is_waiting(self) -> bool:
        """Whether a box waits for its pose."""
        return bool(self._waiting)

    def hear(self, held: HeldBox, now: float) -> None:
        """Take a box. The tracker's repeats are ignored. `now` is in seconds that never go back."""
        if held == self._last_box:
            return
        if self._last_box and held.stamp <= self._last_box.stamp and held.stamp:
            if self._last_box.stamp - held.stamp <= RESTART * 1e9:
                self._tally.refuse("an image's stamp is not later than the one before")
                return
            self._waiting.clear()
        self._last_box = held
        try:
            if not held.stamp:
                raise NoPosition("the images have no stamps")
            rays = box_rays(self._calibration(), held.box, held.image_size)
        except NoPosition as refusal:
            self._give_up(refusal)
        else:
            exposed = held.stamp - round(self._config.camera_delay * 1e9)
            self._waiting.append(_WaitingBox(exposed, rays, now))

    def poll(self, now: float) -> list[Location]:
        """Return the locations of the waiting boxes whose poses are known, the oldest first."""
        locations = []
        unplaced: list[tuple[_WaitingBox, NoPosition]] = []
        for waiting in self._waiting:
            try:
                location = self._locate(waiting)
            except NoPosition as refusal:
                if isinstance(refusal, PoseMissing) and now - waiting.heard_at < POSE_PATIENCE:
                    unplaced.append((waiting, refusal))
                else:
                    self._give_up(refusal)
                continue
            while unplaced:  # It is too late for these, because locations only go forward in time.
                self._give_up(unplaced.pop()[1])
            self._tally.located += 1
            self.latest = self._filtered = location
            locations.append(location)
        self._waiting = deque((waiting for waiting, _ in unplaced), _MAX_WAITING)
        return locations

    def _locate(self, waiting: _WaitingBox) -> Location:
        camera = self._camera_at(waiting.stamp / 1e9)
        point, last = ground_point(waiting.rays, camera, self._config), self._filtered
        seconds = (waiting.stamp - last.stamp) / 1e9 if last and last.camera.frame == camera.frame else 0.0
        if self._filter and 0 < seconds <= _MOTION_KEPT:
            self._filter.predict(seconds)
            leap = point.position - self._filter.state[:2]
            self._filter.update(point, self._steps.stepped(camera, seconds, point, leap))
        else:
            self._filter = GroundFilter(point, self._config.target_acceleration)
            self._steps = PoseSteps(camera, self._config.max_pose_gap)
        return Location(waiting.stamp, self._filter.state, self._filter.covariance, camera, point)

    def _give_up(self, refusal: NoPosition) -> None:
        self.latest = None
        self._tally.refuse(str(refusal))
