"""The aircraft's place over the earth, from GLOBAL_POSITION_INT."""

from __future__ import annotations

from typing import Any

from ...geometry.geodesy import LocalMap
from ...geometry.pose_history import PositionHistory
from ...geometry.refusal import NoPosition
from ..bridge_config import GroundConfig
from ..dialect import mav

_MAX_LATITUDE = 89.0


class AircraftFixes:
    """Keeps positions on a local map, with z counted from `ground.reference`."""

    def __init__(self, config: GroundConfig) -> None:
        self._above_home = config.reference == "home"
        self.positions = PositionHistory("the aircraft's position", config)
        self.map: LocalMap | None = None
        self.zero_altitude = 0.0
        """How high z = 0 is above sea level."""
        self.receiver_errors = 0.0, 0.0
        """The satellite receiver's horizontal and vertical error in metres, or 0 if it gives none."""
        self._has_fix = self._has_place = True
        self._home_is_known = self._home_is_at_sea_level = False

    @property
    def home_is_in_doubt(self) -> bool:
        """Whether the heights above home equal those above the sea, as PX4's do while it has no home."""
        return self._above_home and self._home_is_at_sea_level and not self._home_is_known

    def hear(self, message: Any) -> None:
        """Take any message of the autopilot."""
        kind = message.get_type()
        if kind == "GLOBAL_POSITION_INT":
            self._hear_position(message)
        elif kind == "GPS_RAW_INT":
            # ArduPilot goes on sending a position when it has lost its fix.
            self._has_fix = message.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
            self.receiver_errors = message.h_acc / 1000, message.v_acc / 1000
        elif kind == "HOME_POSITION":
            self._home_is_known = True

    def require(self, stamp: float) -> None:
        """Raise NoPosition unless there are sound positions around a time of the autopilot's."""
        if not (self._has_fix and self._has_place):
            raise NoPosition("the autopilot has no position fix")
        self.positions.require(stamp)

    def _hear_position(self, fix: Any) -> None:
        latitude, longitude = fix.lat / 1e7, fix.lon / 1e7
        self._has_place = bool(fix.lat or fix.lon) and abs(latitude) < _MAX_LATITUDE and abs(longitude) <= 180
        if not self._has_place:
            return
        if not (self.map and self.map.is_true_at(latitude)):
            self.map = LocalMap(latitude, longitude)
            self.positions.clear()
        height = (fix.relative_alt if self._above_home else fix.alt) / 1000
        self.zero_altitude, self._home_is_at_sea_level = fix.alt / 1000 - height, fix.alt == fix.relative_alt
        self.positions.add(fix.time_boot_ms / 1000, (*self.map.to_metres(latitude, longitude), height))
