"""The one listener to the vehicle's telemetry."""

from __future__ import annotations

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from typing import Any

from ..bridge_config import BridgeConfig
from ..dialect import mav
from ..link import Link
from .aircraft import AircraftAttitude, AircraftFixes
from .boot_clock import BootClock
from .gimbal_reports import GimbalReports
from .rc_input import RcInput
from .telemetry import AUTOPILOT, AutopilotParameters, StreamRequests

_AUTOPILOTS_STAMPS = ("ATTITUDE", "ATTITUDE_QUATERNION", "GLOBAL_POSITION_INT")
"""Not its reports of the gimbal, whose stamps can be old or the gimbal's, and would look like restarts."""
_GIMBALS_STAMPS = ("GIMBAL_DEVICE_ATTITUDE_STATUS", "GIMBAL_MANAGER_STATUS")
_TIMESYNC_PERIOD = 0.5


class Vehicle:
    """Keeps what the components of our own system have said, and asks them for what its readers want.

    It commands nothing. `clock` gives the time by which the images are stamped, in nanoseconds.
    """

    def __init__(self, link: Link, config: BridgeConfig, clock: Callable[[], int]) -> None:
        self._link, self._config, self.clock = link, config, clock
        self._heartbeats: dict[int, Any] = {}
        self._timesyncs: deque[int] = deque(maxlen=8)
        self._timesync_at = -math.inf
        self.clocks: dict[int, BootClock] = defaultdict(lambda: BootClock("the gimbal"))
        self.clocks[AUTOPILOT] = BootClock("the autopilot")
        self.boots: Counter[int] = Counter()
        """How often each component was seen to restart."""
        self.rc = RcInput(config.gimbal.stop_channel)
        self.gimbal = GimbalReports(config, self.clocks)
        self._start_afresh()

    @property
    def is_px4(self) -> bool:
        """Whether the autopilot's heartbeat says PX4."""
        return self.firmware() == mav.MAV_AUTOPILOT_PX4

    @property
    def is_ardupilot(self) -> bool:
        """Whether the autopilot's heartbeat says ArduPilot."""
        return self.firmware() == mav.MAV_AUTOPILOT_ARDUPILOTMEGA

    @property
    def flies(self) -> bool:
        """Whether it is anything but a rover or a boat."""
        heartbeat = self._heartbeats.get(AUTOPILOT)
        return not heartbeat or heartbeat.type not in (mav.MAV_TYPE_GROUND_ROVER, mav.MAV_TYPE_SURFACE_BOAT)

    def firmware(self, component: int = AUTOPILOT) -> int | None:
        """Return a component's MAV_AUTOPILOT, or None before its first heartbeat."""
        return self._heartbeats[component].autopilot if component in self._heartbeats else None

    def hear(self, message: Any, now: float) -> None:
        """Take any message from the link, before the readers do."""
        if message.get_srcSystem() != self._link.system:
            return
        kind, component = message.get_type(), message.get_srcComponent()
        if kind in (_AUTOPILOTS_STAMPS if component == AUTOPILOT else _GIMBALS_STAMPS):
            self._hear_stamp(component, message.time_boot_ms / 1000)
        if kind == "HEARTBEAT":
            self._heartbeats[component] = message
        elif kind == "TIMESYNC" and message.tc1 and message.ts1 in self._timesyncs:
            self.clocks[component].hear_answer(message.tc1 / 1e9, message.ts1 / 1e9)
        elif kind == "RC_CHANNELS":
            self.rc.hear_channels(message, now)
        elif kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            from_px4 = component == AUTOPILOT and self.is_px4
            if not self.gimbal.hear(message, self.attitude.heading, now, from_px4):
                return
        elif component == AUTOPILOT:
            self._hear_autopilot(kind, message, now)
        elif kind != "GIMBAL_MANAGER_STATUS":  # A gimbal may send an ATTITUDE too, which is its own.
            return
        self.streams.count(message)

    def tick(self, now: float) -> None:
        """Ask for what the readers lack. Call it after they have ticked."""
        self.parameters.tick(now)
        self.streams.tick(now)

    def want_rc(self) -> None:
        """Ask for the streams that `rc` needs."""
        self.streams.want(mav.MAVLINK_MSG_ID_RC_CHANNELS, hertz=10)
        self.streams.want(mav.MAVLINK_MSG_ID_SYS_STATUS, hertz=2)

    def synchronise(self, now: float) -> None:
        """Send a TIMESYNC if one is due. The answers take the link's delay out of `clocks`."""
        if now - self._timesync_at >= _TIMESYNC_PERIOD:
            self._timesync_at = now
            self._timesyncs.append(self.clock())
            self._link.send.timesync_send(0, self._timesyncs[-1])

    def _hear_stamp(self, component: int, stamp: float) -> None:
        if self.clocks[component].hear_stamp(stamp, self.clock() / 1e9):
            self.boots[component] += 1
            if component == AUTOPILOT:
                self._start_afresh()

    def _start_afresh(self) -> None:
        self.attitude = AircraftAttitude(self._config.ground)
        self.fixes = AircraftFixes(self._config.ground)
        self.streams, self.parameters = StreamRequests(self._link), AutopilotParameters(self._link)

    def _hear_autopilot(self, kind: str, message: Any, now: float) -> None:
        if kind == "SYS_STATUS":
            self.rc.hear_health(message)
        elif kind == "PARAM_VALUE":
            self.parameters.hear(message, bytewise=self.is_px4)
        else:
            self.attitude.hear(message, now)
            self.fixes.hear(message)
