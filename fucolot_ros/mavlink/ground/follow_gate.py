"""Whether the aircraft may be told to follow the target."""

from __future__ import annotations

from ..bridge_config import BridgeConfig
from ..notices import Notices
from ..vehicle.vehicle import Vehicle
from .follow_height import FollowHeight
from .geo_target import GeoTarget

_RESUME_BELOW = 0.9
"""The share of `follow.max_error` that ends a pause, so that an error at the limit does not stop and go."""


class FollowGate:
    """Pauses for what may pass by itself, and ends following until the next pick for what may not."""

    def __init__(self, vehicle: Vehicle, config: BridgeConfig, notices: Notices) -> None:
        self._vehicle, self._notices = vehicle, notices
        self._config, self._stop_channel = config.follow, config.gimbal.stop_channel
        self._height = FollowHeight(vehicle, config.follow.min_height, notices)
        self.obstacle = ""
        """What keeps a located target from being followed, if anything."""
        self.new_target()

    def new_target(self) -> None:
        """Start again, for a target that has just been picked or selected."""
        self._last_seen: GeoTarget | None = None
        self._ended_by = ""
        self._too_uncertain = False

    def end(self, reason: str) -> None:
        """Follow no more until `new_target`."""
        self._ended_by = self._ended_by or reason

    def admit(self, target: GeoTarget | None, now: float) -> GeoTarget | None:
        """Return the target if it may be followed. Call it on every tick, also with None."""
        if self._stop_channel:
            self._vehicle.want_rc()
        self._height.tick(now)
        if self._vehicle.rc.stop_is_on():
            self.end("the stop switch was on")
        if target is None:
            self.obstacle = ""
            return None
        if self._last_seen and (jump := target.metres_from(self._last_seen)) > self._config.max_jump:
            self.end(f"it was found {jump:.0f} m from where it was last seen")
        self._last_seen = target
        limit = self._config.max_error * (_RESUME_BELOW if self._too_uncertain else 1.0)
        # A young estimate's error is mostly that of its unknown velocity, and says little yet.
        self._too_uncertain = target.velocity is not None and not target.position_error <= limit
        self.obstacle = self._obstacle(target, now)
        if self.obstacle:
            self._notices.remind(self.obstacle, now)
        return target if target.velocity and not self.obstacle else None

    def _obstacle(self, target: GeoTarget, now: float) -> str:
        if self._ended_by:
            return f"not followed until the next pick: {self._ended_by}"
        if self._vehicle.rc.stop_is_unreadable(now):
            return f"not followed: the stop switch on RC channel {self._stop_channel} cannot be read"
        if self._too_uncertain:
            return f"not followed: its position may be {target.position_error:.1f} m off"
        danger = self._height.danger(target, now)
        return danger and f"not followed: {danger}"
