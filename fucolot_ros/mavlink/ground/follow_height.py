"""Whether the autopilot's Follow mode, as it is set, would fly into the target's ground."""

from __future__ import annotations

import math

from ..notices import Notices
from ..vehicle.vehicle import Vehicle
from .geo_target import GeoTarget

_ARDUPILOT_SETTINGS = ("FOLL_OFS_X", "FOLL_OFS_Y", "FOLL_OFS_Z")
_PX4_SETTINGS = ("FLW_TGT_HT", "FLW_TGT_ALT_M")
_PX4_ABOVE_TARGET = 2
"""The FLW_TGT_ALT_M that counts from the target. Without a distance sensor, the others count from home."""
_PATIENCE = 3.0
"""Seconds. An autopilot that has not answered by then lacks the parameter, or does not hear us at all."""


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
