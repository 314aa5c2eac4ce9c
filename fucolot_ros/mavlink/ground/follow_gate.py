"""Whether the aircraft may be told to follow the target."""

from __future__ import annotations

import math

from ..bridge_config import BridgeConfig
from ..notices import Notices
from ..vehicle.vehicle import Vehicle
from .geo_target import GeoTarget

_RESUME_BELOW = 0.9
"""The share of `follow.max_error` that ends a pause, so that an error at the limit does not stop and go."""

_ARDUPILOT_SETTINGS = ("FOLL_OFS_X", "FOLL_OFS_Y", "FOLL_OFS_Z")
_PX4_SETTINGS = ("FLW_TGT_HT", "FLW_TGT_ALT_M")
_PX4_ABOVE_TARGET = 2
"""The FLW_TGT_ALT_M that counts from the target. Without a distance sensor, the others count from home."""
_PATIENCE = 3.0
"""Seconds. An autopilot that has not answered by then lacks the parameter, or does not hear us at all."""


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


class FollowHeight:
    """Watches the parameters that set the height. `min_height` is the least that is safe, in metres."""

    def __init__(self, vehicle: Vehicle, min_height: float, notices: Notices) -> None:
        self._vehicle, self._min_height, self._notices = vehicle, min_height, notices
        self._settings: dict[str, float] = {}
        self._missing: list[str] = []
        self._missing_since = math.inf

    def tick(self, now: float) -> None:
        """Keep the parameters up to date. Call it also while there is no target."""
        vehicle = self._vehicle
        names = _PX4_SETTINGS if vehicle.is_px4 else _ARDUPILOT_SETTINGS if vehicle.is_ardupilot else ()
        values = {name: vehicle.parameters.watch(name) for name in names if vehicle.flies}
        self._settings = {name: value for name, value in values.items() if value is not None}
        self._missing = [name for name in values if name not in self._settings]
        self._missing_since = min(self._missing_since, now) if self._missing else math.inf

    def danger(self, target: GeoTarget, now: float) -> str:
        """Return why the target must not be sent, or nothing."""
        if self._missing and now - self._missing_since < _PATIENCE:
            return f"the autopilot's {self._missing[0]} is still being read"
        if self._missing:
            self._notices.remind(f"{self._missing[0]} cannot be read: check the Follow mode's height", now)
        settings = self._settings
        if "FLW_TGT_HT" in settings:
            height, advice = settings["FLW_TGT_HT"], "Raise FLW_TGT_HT"
            if settings.get("FLW_TGT_ALT_M") != _PX4_ABOVE_TARGET:
                height += self._vehicle.fixes.home_altitude - target.altitude
                advice += ", which counts from home"
        elif "FOLL_OFS_Z" in settings and any(settings.values()):  # All zeros keep the present height.
            height, advice = -settings["FOLL_OFS_Z"], "Set FOLL_OFS_Z to minus the height, such as -30"
        else:
            return ""
        if target.ground_above:
            height -= target.ground_above
            advice += f". The target's ground is {target.ground_above:+.0f} m on the terrain"
        if round(height, 2) >= self._min_height:
            return ""
        return f"Follow mode would fly at a height of {height + 0:.1f} m. {advice}"
