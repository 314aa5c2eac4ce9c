"""The gimbal manager, which is usually the autopilot: what it reports, and how it must be spoken to."""

from __future__ import annotations

import math
from typing import Any

from ..commands import send_command
from ..dialect import mav
from ..link import Address, Link
from ..vehicle.gimbal_reports import GimbalAngles
from ..vehicle.telemetry import AUTOPILOT
from ..vehicle.vehicle import Vehicle

NOBODY: Address = (0, 0)
RETRACT, NEUTRAL = mav.GIMBAL_MANAGER_FLAGS_RETRACT, mav.GIMBAL_MANAGER_FLAGS_NEUTRAL
"""A manager's and a device's flags agree in these bits."""

_POLL_PERIOD = 1.0
_INTRODUCTION = 3.0
"""Seconds that we wait to learn all about a manager, before we make do with less."""
_SILENCE = 2.5
"""Seconds without any message, which include two missed heartbeats."""
_UNCHANGED, _RELEASE = -1, -3
_PX4_PROTOCOL_V2 = 2
"""The value of MNT_MODE_OUT with which PX4 passes rates and locks on."""
_PX4_STABILISES_PITCH = (1, 3)
"""The values of MNT_DO_STAB that are meant for a gimbal that cannot level itself."""
_RC_OPTIONS = {channel: f"RC{channel}_OPTION" for channel in range(1, 17)}


class GimbalManager:
    """Finds the manager of one gimbal, and speaks to it. `device_id` is 0 for the first that is announced."""

    def __init__(self, link: Link, vehicle: Vehicle, device_id: int) -> None:
        self._link, self._vehicle, self._wanted_id = link, vehicle, device_id
        self.component: int | None = None
        self.device_id = 0
        self.holder = NOBODY
        """Who has primary control."""
        self.has_missed_setpoints = False
        """Whether our control had to be restored. The reader resets it."""
        self._status_flags = self._boots = 0
        self._capabilities: int | None = None
        self._found_at = self._heard_at = self._status_at = self._polled_at = -math.inf

    @property
    def is_px4(self) -> bool:
        """Whether it is PX4, by its heartbeat."""
        return self.component == AUTOPILOT and self._vehicle.is_px4

    @property
    def boots(self) -> int:
        """How often it was seen to restart."""
        return self._vehicle.boots[self.component or 0]

    @property
    def angles(self) -> GimbalAngles | None:
        """Where the gimbal last said that it points."""
        return self._vehicle.gimbal.angles(self._vehicle.attitude.heading)

    @property
    def flags(self) -> int:
        """The gimbal's. PX4's status repeats those of a gimbal whose own reports do not reach us."""
        flags = self._vehicle.gimbal.flags
        return self._status_flags if flags is None else flags

    @property
    def rc_functions(self) -> dict[int, float | None]:
        """ArduPilot's RCn_OPTION by channel, or None while it is unread. Other managers have none."""
        if not (self.component == AUTOPILOT and self._vehicle.is_ardupilot):
            return {}
        return {channel: self._vehicle.parameters.read(name) for channel, name in _RC_OPTIONS.items()}

    @property
    def takes_locks(self) -> bool:
        """Whether it is known to be safe to send lock flags with rates.

        For servos and protocol v1, PX4 subtracts the aircraft's tilt from each locked axis fifty times a
        second, and nothing resets the sum. The gimbal then spins, also on zero rates.
        """
        if self.is_px4:
            return self._px4_parameter("MNT_MODE_OUT") == _PX4_PROTOCOL_V2
        return self._vehicle.firmware(self.component or 0) is not None

    @property
    def locks_yaw(self) -> bool:
        """Whether the gimbal itself holds its direction while the aircraft turns."""
        able = self._capabilities and self._capabilities & mav.GIMBAL_MANAGER_CAP_FLAGS_HAS_YAW_LOCK
        return self.takes_locks and bool(able)

    @property
    def tilts_with_aircraft(self) -> bool:
        """Whether it has plain servos, which PX4 does not level without a lock."""
        return not self.takes_locks and self._px4_parameter("MNT_DO_STAB") in _PX4_STABILISES_PITCH

    def is_silent(self, now: float) -> bool:
        """Return whether nothing has come from it for so long that a take-over may have been missed."""
        return now - self._heard_at > _SILENCE

    def has_heeded(self, sent_at: float) -> bool:
        """Return whether set-points up to that time are known to have counted. PX4's next status tells."""
        return not self.is_px4 or self._status_at > sent_at

    def is_introduced(self, now: float) -> bool:
        """Return whether we know enough of it to steer, or have waited long enough."""
        known = self._settings_are_read() and self.angles is not None
        known = known and (self._capabilities is not None or not self.takes_locks)
        return self.component is not None and (known or now - self._found_at > _INTRODUCTION)

    def hear(self, message: Any, now: float) -> None:
        """Take any message of our own system."""
        kind, component = message.get_type(), message.get_srcComponent()
        if kind in ("GIMBAL_MANAGER_INFORMATION", "GIMBAL_MANAGER_STATUS"):
            if not self._adopt(component, message.gimbal_device_id, now):
                return
            if kind == "GIMBAL_MANAGER_STATUS":
                self._hear_status(message, now)
            else:
                self._capabilities = message.cap_flags
        if component == self.component:
            self._heard_at = now

    def tick(self, now: float) -> None:
        """Ask for whatever we lack."""
        if now - self._polled_at >= _POLL_PERIOD:
            self._poll(now)
        if self.component is None:
            return
        if self.boots != self._boots:
            self._boots, self._found_at = self.boots, now
        self._settings_are_read()
        want = self._vehicle.streams.want
        want(mav.MAVLINK_MSG_ID_GIMBAL_MANAGER_STATUS, 5, self.component)
        want(mav.MAVLINK_MSG_ID_GIMBAL_DEVICE_ATTITUDE_STATUS, 20, self.component)
        self._vehicle.want_rc()
        want(mav.MAVLINK_MSG_ID_ATTITUDE, hertz=10 if self.locks_yaw else 50)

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
        if self.component is None and self._wanted_id in (0, device_id):
            self.component, self._found_at = component, now
        if component != self.component:
            return False
        self.device_id = self.device_id or device_id
        self._vehicle.gimbal.manager, self._vehicle.gimbal.device_id = component, self.device_id
        return device_id in (0, self.device_id)

    def _hear_status(self, status: Any, now: float) -> None:
        self._status_flags, self._status_at = status.flags, now
        self.holder = status.primary_control_sysid, status.primary_control_compid
        # When its Follow mode ends, PX4 releases each of its own ids apart, and our system id is one of them.
        if self.is_px4 and self.holder == (0, self._link.component):
            self.claim(0)
            self.holder, self.has_missed_setpoints = self._link.address, True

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

    def _settings_are_read(self) -> bool:
        """Return whether the manager's kind and parameters are known. The missing ones are asked for."""
        if self.is_px4:
            return None not in [self._px4_parameter(name) for name in ("MNT_MODE_OUT", "MNT_DO_STAB")]
        return self.takes_locks and None not in self.rc_functions.values()

    def _px4_parameter(self, name: str) -> float | None:
        return self._vehicle.parameters.read(name) if self.is_px4 else None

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
