"""The camera's attitude over the earth, from GIMBAL_DEVICE_ATTITUDE_STATUS."""

from __future__ import annotations

import math
from typing import Any

from scipy.spatial.transform import Rotation

from ...geometry.axes import heading_of
from ...geometry.geolocation_config import GeolocationConfig
from ...geometry.pose_history import AttitudeHistory
from ...geometry.refusal import NoPosition, PoseMissing
from ..dialect import mav
from .boot_clock import BootClock

_FROM_NORTH = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME
_FROM_NOSE = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
_SPOILS_ATTITUDE = (
    mav.GIMBAL_DEVICE_ERROR_FLAGS_ENCODER_ERROR
    | mav.GIMBAL_DEVICE_ERROR_FLAGS_COMMS_ERROR
    | mav.GIMBAL_DEVICE_ERROR_FLAGS_CALIBRATION_RUNNING
)


class GimbalReports:
    """Keeps one gimbal's attitudes: that of `device_id`, or with 0 the one with the lowest ids."""

    def __init__(self, config: GeolocationConfig, device_id: int, autopilot_clock: BootClock) -> None:
        self._device_id, self._autopilot_clock = device_id, autopilot_clock
        self._attitudes = AttitudeHistory("the gimbal's attitude", config)
        self._source: tuple[int, int] | None = None
        self._needs_heading = False
        self._failure_flags = 0
        self.clock = autopilot_clock
        """That of the reports' stamps."""
        self.flags = 0

    @property
    def component(self) -> int:
        """Who sends the reports, or is to be asked for them."""
        return self._source[0] if self._source else mav.MAV_COMP_ID_AUTOPILOT1

    def hear(self, report: Any, arrived: float) -> None:
        """Take a report, and our time as it arrived."""
        if not self._adopt(report.get_srcComponent(), getattr(report, "gimbal_device_id", 0)):
            return
        stamp = report.time_boot_ms / 1000
        if self.clock is not self._autopilot_clock:
            self.clock.hear_stamp(stamp, arrived)
        quaternion, needs_heading = _attitude_in(report)
        if needs_heading != self._needs_heading:
            self._attitudes.clear()
        self._needs_heading, self.flags, self._failure_flags = (
            needs_heading,
            report.flags,
            report.failure_flags,
        )
        self._attitudes.add(stamp, quaternion)

    def require(self, time: float) -> None:
        """Raise NoPosition unless there are sound reports around a time of ours."""
        if not self._source:
            raise PoseMissing("no gimbal reports its attitude. For a fixed camera, set ground.mount.fixed")
        if self._failure_flags & _SPOILS_ATTITUDE:
            raise NoPosition(f"the gimbal reports a failure, with the flags {self._failure_flags}")
        self._attitudes.require(self.clock.time_at(time))

    def at(self, time: float, aircraft: Rotation) -> Rotation:
        """Return the attitude from FRD to NED. Of the aircraft's, only the heading can count."""
        attitude = self._attitudes.at(self.clock.time_at(time))
        return heading_of(aircraft) * attitude if self._needs_heading else attitude

    def _adopt(self, component: int, device_id: int) -> bool:
        """Return whether a report is of our gimbal, which speaks for itself or through the autopilot."""
        source, by_autopilot = (component, device_id), component == mav.MAV_COMP_ID_AUTOPILOT1
        if self._device_id and self._device_id != (device_id if by_autopilot else component):
            return False
        if self._source is None or source < self._source:
            self._source = source
            self.clock = self._autopilot_clock if by_autopilot else BootClock("the gimbal")
            self._attitudes.clear()
        return source == self._source


def _attitude_in(report: Any) -> tuple[tuple[float, ...], bool]:
    """Return a quaternion as x, y, z and w, and whether its yaw still counts from the aircraft's heading."""
    w, x, y, z = report.q
    if not report.flags & (_FROM_NORTH | _FROM_NOSE):  # An older gimbal, whose delta_yaw is void.
        return (x, y, z, w), not report.flags & mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK
    if report.flags & _FROM_NORTH:
        return (x, y, z, w), False
    # A sender that does not know the field leaves it at zero.
    delta_yaw = getattr(report, "delta_yaw", 0.0)
    if not delta_yaw or not math.isfinite(delta_yaw):
        return (x, y, z, w), True
    # Multiplied by hand, because SciPy refuses the NaN or zero quaternion that the history must be told of.
    cos, sin = math.cos(delta_yaw / 2), math.sin(delta_yaw / 2)
    return (cos * x - sin * y, cos * y + sin * x, cos * z + sin * w, cos * w - sin * z), False
