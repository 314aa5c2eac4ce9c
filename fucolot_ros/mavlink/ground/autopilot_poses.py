"""The camera's pose at a time of ours, from the messages of the autopilot and the gimbal."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from scipy.spatial.transform import Rotation

from ...geometry.axes import enu_attitude
from ...geometry.camera_pose import CameraPose, mounted_camera
from ...geometry.pose_history import AttitudeHistory
from ...geometry.refusal import NoPosition, PoseMissing
from ..bridge_config import BridgeConfig
from ..dialect import mav
from ..gimbal.telemetry import Stream, StreamRequests
from ..link import Link
from .aircraft_fixes import AircraftFixes
from .boot_clock import BootClock
from .gimbal_reports import GimbalReports
from .mount_check import MountCheck

_AUTOPILOT = mav.MAV_COMP_ID_AUTOPILOT1
_STAMPED = ("ATTITUDE", "ATTITUDE_QUATERNION", "GLOBAL_POSITION_INT")
"""Not the gimbal's reports: a clock of their own would look like one restart after another."""
_TIMESYNC_PERIOD = 0.5
_QUATERNION_WINS_FOR = 0.2
"""Seconds for which ATTITUDE is passed over. It serves where only the default streams come."""


class AutopilotPoses:
    """Asks for the streams and keeps them. `clock` gives the time of the images' stamps, in nanoseconds."""

    def __init__(self, link: Link, config: BridgeConfig, clock: Callable[[], int]) -> None:
        self._link, self._config, self._clock = link, config, clock
        self._boot_clock = BootClock("the autopilot")
        self._firmware: int | None = None
        self._mount_check: MountCheck | None = None
        self._timesyncs: deque[int] = deque(maxlen=8)
        self._timesync_at = -math.inf
        self.boots = 0
        """How often the autopilot was seen to restart."""
        self._start_afresh()

    def hear(self, message: Any) -> None:
        """Take any message of our own system."""
        kind, component = message.get_type(), message.get_srcComponent()
        if component == _AUTOPILOT:
            self._hear_autopilot(kind, message)
        if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            self._gimbal.hear(message, self._clock() / 1e9)
        elif kind == "TIMESYNC" and message.tc1 and message.ts1 in self._timesyncs:
            clocks = {self._gimbal.component: self._gimbal.clock, _AUTOPILOT: self._boot_clock}
            if component in clocks:
                clocks[component].hear_answer(message.tc1 / 1e9, message.ts1 / 1e9)
        if component == _AUTOPILOT or kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            self._streams.count(message)

    def tick(self, wanted: bool, now: float) -> None:
        """Ask for whatever we lack, if poses are `wanted` and there is an autopilot to ask."""
        asking = wanted and self._firmware is not None
        self._streams.tick(self._wanted_streams() if asking else [], now)
        if not asking:
            return
        if not self._config.ground.mount.fixed:
            device_id = self._config.gimbal.device_id
            self._mount_check = self._mount_check or MountCheck(self._link, self._firmware, device_id)
            self._mount_check.tick(now)
        if now - self._timesync_at >= _TIMESYNC_PERIOD:
            self._timesync_at = now
            self._timesyncs.append(self._clock())
            self._link.send.timesync_send(0, self._timesyncs[-1])

    def camera_at(self, time: float) -> CameraPose:
        """Return the camera's pose at a time of `clock` in seconds, or raise NoPosition."""
        ground, stamp = self._config.ground, self._boot_clock.time_at(time)
        self.fixes.require(stamp)
        self._attitudes.require(stamp)
        if self._firmware is None:  # What its messages can be trusted for depends on which it is.
            raise PoseMissing("the autopilot has sent no heartbeat")
        if self._lacks_home():
            raise NoPosition("the autopilot has no home to count the ground's height from")
        if not ground.mount.fixed:
            if self._mount_check and self._gimbal.component == _AUTOPILOT:
                self._mount_check.require_measured(self._gimbal.flags)
            self._gimbal.require(time)
        aircraft = self._attitudes.at(stamp)
        gimbal = None if ground.mount.fixed else enu_attitude(self._gimbal.at(time, aircraft))
        camera = mounted_camera(ground.mount, self.fixes.positions.at(stamp), enu_attitude(aircraft), gimbal)
        return CameraPose(*camera, ground.height, self.fixes.map)

    def _start_afresh(self) -> None:
        ground = self._config.ground
        self.fixes = AircraftFixes(ground)
        self._attitudes = AttitudeHistory("the aircraft's attitude", ground)
        self._gimbal = GimbalReports(ground, self._config.gimbal.device_id, self._boot_clock)
        self._streams = StreamRequests(self._link)
        self._mount_check = None
        self._quaternion_stamp = -math.inf

    def _hear_autopilot(self, kind: str, message: Any) -> None:
        stamp = getattr(message, "time_boot_ms", 0) / 1000
        if kind in _STAMPED and self._boot_clock.hear_stamp(stamp, self._clock() / 1e9):
            self.boots += 1
            self._start_afresh()
        self.fixes.hear(message)
        if kind == "HEARTBEAT":
            self._firmware = message.autopilot
        elif kind == "PARAM_VALUE" and self._mount_check:
            self._mount_check.hear(message)
        elif kind == "ATTITUDE_QUATERNION":
            self._quaternion_stamp = stamp
            self._attitudes.add(stamp, (message.q2, message.q3, message.q4, message.q1))
        elif kind == "ATTITUDE" and stamp - self._quaternion_stamp > _QUATERNION_WINS_FOR:
            angles = message.yaw, message.pitch, message.roll
            finite = all(map(math.isfinite, angles))
            self._attitudes.add(
                stamp, Rotation.from_euler("ZYX", angles).as_quat() if finite else [math.nan] * 4
            )

    def _lacks_home(self) -> bool:
        return self.fixes.home_is_in_doubt and self._firmware == mav.MAV_AUTOPILOT_PX4

    def _wanted_streams(self) -> list[Stream]:
        fixed = self._config.ground.mount.fixed
        streams = [
            Stream(_AUTOPILOT, mav.MAVLINK_MSG_ID_ATTITUDE_QUATERNION, hertz=50 if fixed else 20),
            Stream(_AUTOPILOT, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, hertz=20),
            Stream(_AUTOPILOT, mav.MAVLINK_MSG_ID_GPS_RAW_INT, hertz=1),
        ]
        if not fixed:
            streams.append(
                Stream(self._gimbal.component, mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, hertz=20)
            )
        if self._lacks_home():
            streams.append(Stream(_AUTOPILOT, mav.MAVLINK_MSG_ID_HOME_POSITION, hertz=1))
        return streams
