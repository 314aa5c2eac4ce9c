"""The gimbal manager, which is usually the autopilot: what it reports, and how it must be spoken to."""

from __future__ import annotations

import math
from typing import Any

from ..bridge_config import GimbalConfig
from ..commands import send_command, sender_of
from ..dialect import mav
from ..link import Address, Link
from .telemetry import AutopilotParameters, Stream, StreamRequests

NOBODY: Address = (0, 0)
RETRACT, NEUTRAL = mav.GIMBAL_MANAGER_FLAGS_RETRACT, mav.GIMBAL_MANAGER_FLAGS_NEUTRAL
"""A manager's and a device's flags agree in these bits."""

_POLL_PERIOD = 1.0
_INTRODUCTION = 3.0
"""Seconds that we wait to learn all about a manager, before we make do with less."""
_SILENCE = 2.5
"""Seconds. That is two heartbeats missed, and all else between them."""
_STALE_ATTITUDE = 1.5
_UNCHANGED, _RELEASE = -1, -3
_PX4_PARAMETERS = ("MNT_MODE_OUT", "MNT_DO_STAB")
_PX4_PROTOCOL_V2 = 2
"""The value of MNT_MODE_OUT with which PX4 passes rates and locks on."""
_PX4_STABILISES_PITCH = (1, 3)
"""The values of MNT_DO_STAB that are meant for a gimbal that cannot level itself."""
_RC_OPTIONS = {channel: f"RC{channel}_OPTION" for channel in range(1, 17)}


class GimbalManager:
    """Finds the manager of one gimbal, and keeps what it has last said."""

    def __init__(self, link: Link, config: GimbalConfig) -> None:
        self._link, self._config = link, config
        self.component: int | None = None
        self.device_id = 0
        self.holder = NOBODY
        """Who has primary control."""
        self.flags = 0
        self.angles: tuple[float, float] | None = None
        """The gimbal's pitch and yaw, as it reports them."""
        self.rc_functions: dict[int, int] = {}
        """ArduPilot's RCn_OPTION by channel, where one is set. Other managers have none."""
        self.boots = 0
        """How often the manager was seen to restart."""
        self._firmware: dict[int, int] = {}
        self._capabilities: int | None = None
        self._parameters: AutopilotParameters | None = None
        self._streams = StreamRequests(link)
        self._uptime = 0
        self._found_at = self._heard_at = self._status_at = self._angles_at = self._polled_at = -math.inf

    @property
    def is_px4(self) -> bool:
        """Whether it is PX4, by its heartbeat."""
        return self._firmware.get(self.component or 0) == mav.MAV_AUTOPILOT_PX4

    @property
    def takes_locks(self) -> bool:
        """Whether it is known to be safe to send lock flags with rates.

        For servos and protocol v1, PX4 subtracts the aircraft's tilt from each locked axis fifty times a
        second, and nothing resets the sum. The gimbal then spins, also on zero rates.
        """
        if self.is_px4:
            return self._parameter("MNT_MODE_OUT") == _PX4_PROTOCOL_V2
        return self.component in self._firmware

    @property
    def locks_yaw(self) -> bool:
        """Whether the gimbal itself holds its direction while the aircraft turns."""
        able = self._capabilities and self._capabilities & mav.GIMBAL_MANAGER_CAP_FLAGS_HAS_YAW_LOCK
        return self.takes_locks and bool(able)

    @property
    def tilts_with_aircraft(self) -> bool:
        """Whether it has plain servos, which PX4 does not level without a lock."""
        return not self.takes_locks and self._parameter("MNT_DO_STAB") in _PX4_STABILISES_PITCH

    def is_silent(self, now: float) -> bool:
        """Return whether nothing has come from it for so long that a take-over may have been missed."""
        return now - self._heard_at > _SILENCE

    def is_introduced(self, now: float) -> bool:
        """Return whether we know enough of it to steer, or have waited long enough."""
        known = self._parameters is not None and self._parameters.complete and self.angles is not None
        known = known and (self._capabilities is not None or not self.takes_locks)
        return self.component is not None and (known or now - self._found_at > _INTRODUCTION)

    def attitude_is_stale(self, now: float) -> bool:
        """Return whether the gimbal's reports have ceased, so that a retraction would go unseen."""
        return self.angles is not None and now - self._angles_at > _STALE_ATTITUDE

    def hear(self, message: Any, now: float) -> None:
        """Take any message of our own system."""
        kind, (_, component) = message.get_type(), sender_of(message)
        if kind == "HEARTBEAT":
            self._firmware[component] = message.autopilot
        elif kind in ("GIMBAL_MANAGER_INFORMATION", "GIMBAL_MANAGER_STATUS"):
            if not self._adopt(component, message.gimbal_device_id, now):
                return
            if kind == "GIMBAL_MANAGER_STATUS":
                self._hear_status(message, now)
            else:
                self._capabilities = message.cap_flags
        elif kind == "GIMBAL_DEVICE_ATTITUDE_STATUS":
            if not self._is_our_gimbal(component, getattr(message, "gimbal_device_id", 0)):
                return
            self.flags, self.angles, self._angles_at = message.flags, _pitch_and_yaw(message.q), now
        elif kind == "PARAM_VALUE" and component == self.component and self._parameters:
            self._parameters.hear(message)
            read = {channel: self._parameter(name) for channel, name in _RC_OPTIONS.items()}
            self.rc_functions = {channel: option for channel, option in read.items() if option}
        self._streams.count(message)
        if component == self.component:
            self._heard_at = now

    def tick(self, now: float) -> None:
        """Ask for whatever we lack."""
        if now - self._polled_at >= _POLL_PERIOD:
            self._poll(now)
        if self.component is None:
            return
        if not self._parameters and self.component in self._firmware:
            self._parameters = self._parameters_of(self.component)
        if self._parameters:
            self._parameters.tick(now)
        self._streams.tick(self._wanted_streams(self.component), now)

    def claim(self, tries: int) -> None:
        """Ask for primary control. `tries` counts the earlier requests that went unanswered."""
        self._configure(self._link.system, self._link.component, tries)

    def release(self) -> None:
        """Give up primary control."""
        self._configure(_RELEASE, _RELEASE, 0)
        self.holder = NOBODY  # Its next status says so if this is lost.

    def send_rates(self, pitch: float, yaw: float, hold_direction: bool = True) -> None:
        """Send rates. Without `hold_direction`, the gimbal goes back to turning with the aircraft."""
        flags = 0
        if self.takes_locks:
            flags |= mav.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mav.GIMBAL_MANAGER_FLAGS_PITCH_LOCK
        if self.locks_yaw and hold_direction:
            flags |= mav.GIMBAL_MANAGER_FLAGS_YAW_LOCK
        self._send_setpoint(flags, pitch, yaw)

    def park(self, flag: int) -> None:
        """Repeat the pilot's RETRACT or NEUTRAL, which a rate of ours may have undone."""
        self._send_setpoint(flag, 0.0, 0.0)

    def hand_to_sticks(self) -> None:
        """Restore ArduPilot's RC targeting. After a rate of ours, it ignores a stick that is held still."""
        assert self.component is not None
        if self.device_id == 1:  # The command cannot name another mount.
            params = *[0] * 6, mav.MAV_MOUNT_MODE_RC_TARGETING
            send_command(self._link, self.component, mav.MAV_CMD_DO_MOUNT_CONTROL, *params)

    def _adopt(self, component: int, device_id: int, now: float) -> bool:
        """Return whether an announcement is of our gimbal. PX4 says 0 until the gimbal has answered."""
        if self.component is None and self._config.device_id in (0, device_id):
            self.component, self._found_at = component, now
        if component != self.component:
            return False
        self.device_id = self.device_id or device_id
        return device_id in (0, self.device_id)

    def _is_our_gimbal(self, component: int, device_id: int) -> bool:
        """A gimbal speaks for itself, or its manager does, which older firmware does without an id."""
        if component == self.component:
            return device_id in (0, self.device_id) or not self.device_id
        return component == self.device_id != 0

    def _hear_status(self, status: Any, now: float) -> None:
        if status.time_boot_ms < self._uptime - 1000:
            self.boots += 1
            self._parameters, self._streams, self._found_at = None, StreamRequests(self._link), now
        self._uptime, self._status_at = status.time_boot_ms, now
        self.holder = status.primary_control_sysid, status.primary_control_compid
        if self.angles is None:  # PX4 repeats the flags of a gimbal whose own reports do not reach us.
            self.flags = status.flags

    def _poll(self, now: float) -> None:
        """Ask for single messages, which also serves a manager that will not stream them."""
        self._polled_at = now
        wanted = []
        if self.component is None or (self._capabilities is None and self.takes_locks):
            wanted.append(mav.MAVLINK_MSG_ID_GIMBAL_MANAGER_INFORMATION)
        if now - self._status_at > _POLL_PERIOD / 2:
            wanted.append(mav.MAVLINK_MSG_ID_GIMBAL_MANAGER_STATUS)
        for message_id in wanted:
            send_command(self._link, self.component or 0, mav.MAV_CMD_REQUEST_MESSAGE, message_id)

    def _wanted_streams(self, manager: int) -> list[Stream]:
        autopilot = mav.MAV_COMP_ID_AUTOPILOT1  # Some gimbals are their own manager.
        return [
            Stream(manager, mav.MAVLINK_MSG_ID_GIMBAL_MANAGER_STATUS, hertz=5),
            Stream(manager, mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, hertz=20),
            Stream(autopilot, mav.MAVLINK_MSG_ID_RC_CHANNELS, hertz=10),
            Stream(autopilot, mav.MAVLINK_MSG_ID_SYS_STATUS, hertz=2),
            Stream(autopilot, mav.MAVLINK_MSG_ID_ATTITUDE, hertz=10 if self.locks_yaw else 50),
        ]

    def _parameters_of(self, component: int) -> AutopilotParameters:
        names = {
            mav.MAV_AUTOPILOT_PX4: _PX4_PARAMETERS,
            mav.MAV_AUTOPILOT_ARDUPILOTMEGA: tuple(_RC_OPTIONS.values()),
        }.get(self._firmware[component], ())
        return AutopilotParameters(self._link, component, names, bytewise=self.is_px4)

    def _parameter(self, name: str) -> int | None:
        return self._parameters.values.get(name) if self._parameters else None

    def _configure(self, system: int, component: int, tries: int) -> None:
        assert self.component is not None
        params = system, component, _UNCHANGED, _UNCHANGED, 0, 0, self.device_id
        send_command(
            self._link, self.component, mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, *params, tries=tries
        )

    def _send_setpoint(self, flags: int, pitch: float, yaw: float) -> None:
        no_attitude = [math.nan] * 4
        self._link.send.gimbal_manager_set_attitude_send(
            self._link.system, self.component, flags, self.device_id, no_attitude, 0.0, pitch, yaw
        )


def _pitch_and_yaw(quaternion: list[float]) -> tuple[float, float]:
    """Return the direction of the forward axis. A gimbal that does not know it counts as centred."""
    w, x, y, z = quaternion
    north, east, up = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (w * y - x * z)
    if not math.isfinite(north + east + up):
        return 0.0, 0.0
    return math.atan2(up, math.hypot(north, east)), math.atan2(east, north)
