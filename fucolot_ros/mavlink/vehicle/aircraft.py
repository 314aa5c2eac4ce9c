"""The aircraft's attitude and its place over the earth, as the autopilot reports them."""

from __future__ import annotations

import math
from typing import Any

from scipy.spatial.transform import Rotation

from ...geometry.geodesy import MAX_LATITUDE, LocalMap
from ...geometry.pose_history import AttitudeHistory, PositionHistory
from ...geometry.refusal import NoPosition
from ..bridge_config import GroundConfig
from ..dialect import mav

_STALE_AFTER = 0.3
"""Seconds."""
_QUATERNION_WINS_FOR = 0.2
"""Seconds for which the history passes over ATTITUDE. That serves where only the default streams come."""


class AircraftAttitude:
    """The last attitude with its rates about the forward, right and down axes, and the recent `history`."""

    def __init__(self, config: GroundConfig) -> None:
        self.roll = self.pitch = self.heading = 0.0
        self.body_rates = 0.0, 0.0, 0.0
        self.history = AttitudeHistory("the aircraft's attitude", config)
        self._keeps_history = config.enabled
        self._heard_at = self._quaternion_stamp = -math.inf

    def hear(self, message: Any, now: float) -> None:
        """Take any message of the autopilot."""
        kind = message.get_type()
        if kind == "ATTITUDE_QUATERNION":
            self._quaternion_stamp = message.time_boot_ms / 1000
            self.history.add(self._quaternion_stamp, (message.q2, message.q3, message.q4, message.q1))
        elif kind == "ATTITUDE":
            self._hear_angles(message, now)

    def is_stale(self, now: float) -> bool:
        """Return whether the last attitude is too old to steer by."""
        return now - self._heard_at > _STALE_AFTER

    def _hear_angles(self, message: Any, now: float) -> None:
        angles = message.roll, message.pitch, message.yaw
        rates = message.rollspeed, message.pitchspeed, message.yawspeed
        finite, stamp = all(map(math.isfinite, angles)), message.time_boot_ms / 1000
        if finite and all(map(math.isfinite, rates)):
            self.roll, self.pitch, self.heading = angles
            self.body_rates, self._heard_at = rates, now
        if self._keeps_history and stamp - self._quaternion_stamp > _QUATERNION_WINS_FOR:
            quaternion = Rotation.from_euler("ZYX", angles[::-1]).as_quat() if finite else [math.nan] * 4
            self.history.add(stamp, quaternion)


class AircraftFixes:
    """Keeps positions on a local map, with z counted from `ground.reference`."""

    def __init__(self, config: GroundConfig) -> None:
        self._above_home = config.reference == "home"
        self.positions = PositionHistory("the aircraft's position", config)
        self.map: LocalMap | None = None
        self.zero_altitude = self.home_altitude = 0.0
        """How high z = 0 and the autopilot's home are above sea level."""
        self.receiver_errors = 0.0, 0.0
        """The satellite receiver's horizontal and vertical error in metres, or 0 if it gives none."""
        self._has_fix = self._has_place = True
        self.home: tuple[float, float] | None = None
        """Its latitude and longitude, once the autopilot has told them."""
        self._home_is_at_sea_level = False

    @property
    def home_is_in_doubt(self) -> bool:
        """Whether the heights above home equal those above the sea, as PX4's do while it has no home."""
        return self._above_home and self._home_is_at_sea_level and not self.home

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
            self.home = message.latitude / 1e7, message.longitude / 1e7

    def require(self, stamp: float) -> None:
        """Raise NoPosition unless there are sound positions around a time of the autopilot's."""
        if not (self._has_fix and self._has_place):
            raise NoPosition("the autopilot has no position fix")
        self.positions.require(stamp)

    def _hear_position(self, fix: Any) -> None:
        latitude, longitude = fix.lat / 1e7, fix.lon / 1e7
        self._has_place = bool(fix.lat or fix.lon) and abs(latitude) < MAX_LATITUDE and abs(longitude) <= 180
        if not self._has_place:
            return
        if not (self.map and self.map.is_true_at(latitude)):
            self.map = LocalMap(latitude, longitude)
            self.positions.clear()
        height = (fix.relative_alt if self._above_home else fix.alt) / 1000
        self.zero_altitude, self._home_is_at_sea_level = fix.alt / 1000 - height, fix.alt == fix.relative_alt
        self.home_altitude = (fix.alt - fix.relative_alt) / 1000
        self.positions.add(fix.time_boot_ms / 1000, (*self.map.to_metres(latitude, longitude), height))
