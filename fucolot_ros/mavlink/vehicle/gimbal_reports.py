"""Where the gimbal points, from GIMBAL_DEVICE_ATTITUDE_STATUS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...geometry.axes import heading_of
from ...geometry.pose_history import AttitudeHistory
from ...geometry.refusal import NoPosition, PoseMissing
from ..bridge_config import BridgeConfig
from ..dialect import mav
from .boot_clock import BootClock
from .telemetry import AUTOPILOT

_FROM_NORTH = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME
_FROM_NOSE = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
_SPOILS_ATTITUDE = (
    mav.GIMBAL_DEVICE_ERROR_FLAGS_ENCODER_ERROR
    | mav.GIMBAL_DEVICE_ERROR_FLAGS_COMMS_ERROR
    | mav.GIMBAL_DEVICE_ERROR_FLAGS_CALIBRATION_RUNNING
)
_STALE_AFTER = 1.5
"""Seconds."""
_MUST_SHOW = math.radians(1)
"""A turn that changes any gimbal's report. ArduPilot repeats a silent gimbal's last angles as fresh ones."""


class GimbalAngles(NamedTuple):
    """The line of sight in radians, positive up and to the right."""

    pitch: float
    yaw_from_nose: float
    yaw_from_north: float


class GimbalReports:
    """Keeps the reports of one gimbal: that of `device_id`, or with 0 the one with the lowest ids.

    A gimbal speaks for itself, or its manager does, which older firmware does without naming it.
    """

    def __init__(self, config: BridgeConfig, clocks: Mapping[int, BootClock]) -> None:
        self._clocks, self._must_be_named = clocks, bool(config.gimbal.device_id)
        self._attitudes = AttitudeHistory("the gimbal's attitude", config.ground)
        self._source: tuple[int, int] | None = None
        """The reports' sender, and the device id in them."""
        self._quaternion: tuple[float, ...] = ()
        self._needs_heading = False
        self._failure_flags = 0
        self._heard_at = -math.inf
        self._repeated: list[float] = []
        self._heading_then = 0.0
        self._unreported_turn = 0.0, 0.0
        """The last report's quaternion, the aircraft's heading when it first came, and our steering since."""
        self._is_frozen = False
        self.manager, self.device_id = AUTOPILOT, config.gimbal.device_id
        """Whoever steers the gimbal sets these, so that the same one is steered and located by."""
        self.flags: int | None = None
        """Those of the last report."""
        self.made_up = False
        """Whether the reports are PX4's own, which only repeat the angles that it demands."""

    @property
    def component(self) -> int:
        """Who sends the reports, or is to be asked for them."""
        return self._source[0] if self._source else self.manager

    def hear(self, report: Any, heading: float, now: float, from_px4: bool) -> bool:
        """Take a report and the aircraft's heading, and return whether it is of our gimbal."""
        source = report.get_srcComponent(), getattr(report, "gimbal_device_id", 0)
        if not self._may_be_ours(source):
            return False
        if source != self._source:
            if self._source and self._rank(self._source) < self._rank(source):
                if self.device_id:  # The same gimbal by another way, which may be the first to say Retract.
                    self.flags = report.flags
                return bool(self.device_id)
            self._source = source
            self._attitudes.clear()
        # PX4's say Neutral and Yaw Lock whatever happens, and count from the airframe.
        self.made_up = from_px4 and bool(report.flags & mav.GIMBAL_DEVICE_FLAGS_NEUTRAL)
        self._quaternion, needs_heading = _attitude_in(report, 0 if self.made_up else report.flags)
        if needs_heading != self._needs_heading:
            self._attitudes.clear()
        self._needs_heading, self._heard_at = needs_heading, now
        self.flags, self._failure_flags = report.flags, report.failure_flags
        self._is_frozen = self._should_have_changed(report, heading)
        if not self._is_frozen:
            self._attitudes.add(report.time_boot_ms / 1000, self._quaternion)
        return True

    def expect_turn(self, pitch: float, yaw: float) -> None:
        """Note that the gimbal has been steered by so many radians."""
        self._unreported_turn = self._unreported_turn[0] + pitch, self._unreported_turn[1] + yaw

    def angles(self, heading: float) -> GimbalAngles | None:
        """Return where the last report says that it points, given the aircraft's heading."""
        if not self._quaternion:
            return None
        pitch, yaw = _pitch_and_yaw(*self._quaternion)
        if self._needs_heading:
            return GimbalAngles(pitch, yaw, yaw + heading)
        return GimbalAngles(pitch, yaw - heading, yaw)

    def have_ceased(self, now: float) -> bool:
        """Return whether reports have come, but not lately."""
        return bool(self._quaternion) and now - self._heard_at > _STALE_AFTER

    def require(self, time: float) -> None:
        """Raise NoPosition unless there are sound reports around a time of ours."""
        if not self._source or (self._must_be_named and not self._names_ours(self._source)):
            raise PoseMissing("no gimbal reports its attitude. For a fixed camera, set ground.mount.fixed")
        if self._failure_flags & _SPOILS_ATTITUDE:
            raise NoPosition(f"the gimbal reports a failure, with the flags {self._failure_flags}")
        try:
            self._attitudes.require(self._clocks[self.component].time_at(time))
        except PoseMissing:
            if self._is_frozen:
                raise PoseMissing("the gimbal should have turned, but reports the same angles") from None
            raise

    def at(self, time: float, aircraft: np.ndarray) -> np.ndarray:
        """Return the attitude from FRD to NED. Of the aircraft's, only the heading can count."""
        attitude = self._attitudes.at(self._clocks[self.component].time_at(time))
        return heading_of(aircraft) @ attitude if self._needs_heading else attitude

    def _should_have_changed(self, report: Any, heading: float) -> bool:
        """Whether it repeats the last to the bit, though we or the aircraft have turned the gimbal."""
        if report.q != self._repeated:
            self._repeated, self._heading_then, self._unreported_turn = report.q, heading, (0.0, 0.0)
        pitch, yaw = self._unreported_turn
        if report.flags & _FROM_NOSE and report.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK:
            yaw -= math.remainder(heading - self._heading_then, math.tau)
        return math.hypot(pitch, yaw) > _MUST_SHOW

    def _names_ours(self, source: tuple[int, int]) -> bool:
        return source == (self.manager, self.device_id) or source[0] == self.device_id != AUTOPILOT

    def _may_be_ours(self, source: tuple[int, int]) -> bool:
        return not self.device_id or self._names_ours(source) or source == (self.manager, 0)

    def _rank(self, source: tuple[int, int]) -> tuple[bool, bool, tuple[int, int]]:
        """The source of the lowest rank is listened to."""
        return not self._may_be_ours(source), bool(self.device_id) and not self._names_ours(source), source


def _attitude_in(report: Any, flags: int) -> tuple[tuple[float, ...], bool]:
    """Return a quaternion as x, y, z and w, and whether its yaw still counts from the aircraft's heading."""
    w, x, y, z = report.q
    if not flags & (_FROM_NORTH | _FROM_NOSE):  # An older gimbal, whose delta_yaw is void.
        return (x, y, z, w), not flags & mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK
    if flags & _FROM_NORTH:
        return (x, y, z, w), False
    # A sender that does not know the field leaves it at zero.
    delta_yaw = getattr(report, "delta_yaw", 0.0)
    if not delta_yaw or not math.isfinite(delta_yaw):
        return (x, y, z, w), True
    # Multiplied by hand, because SciPy refuses the NaN or zero quaternion that the history must be told of.
    cos, sin = math.cos(delta_yaw / 2), math.sin(delta_yaw / 2)
    return (cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z), False


def _pitch_and_yaw(x: float, y: float, z: float, w: float) -> tuple[float, float]:
    """Return the direction of the forward axis. A gimbal that does not know it counts as centred."""
    north, east, up = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (w * y - x * z)
    if not math.isfinite(north + east + up):
        return 0.0, 0.0
    return math.atan2(up, math.hypot(north, east)), math.atan2(east, north)
