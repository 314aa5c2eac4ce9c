"""ArduPilot's and PX4's gimbal managers and telemetry, as their sources describe them. Neither was run.

Both keep their last rates for ever, as older firmware does. What the pilot or a station does at the autopilot
is a method here, because the autopilot does not pass it on to the camera.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from simulated_aircraft import Aircraft, Mount, quaternion, rotation
from simulated_earth import Home
from simulated_follow_mode import ArduPilotFollow, FollowMode, Px4Follow
from simulated_mavlink import AUTOPILOT, GIMBAL, Radio, mav

NOBODY = (0, 0)
PASS = 0.02
"""Seconds between two passes of either gimbal driver."""
PITCH_STICK, RETRACT_SWITCH = 6, 8
"""RC channels."""
RETRACTED_AT = np.radians([25.0, 90.0])
_LEVEL = mav.GIMBAL_DEVICE_FLAGS_ROLL_LOCK | mav.GIMBAL_DEVICE_FLAGS_PITCH_LOCK
_YAW_LOCK = mav.GIMBAL_DEVICE_FLAGS_YAW_LOCK
_STICK_RATE = math.radians(30) / 500
"""Radians a second for each microsecond off centre."""


class SimulatedAutopilot:
    """What both have in common: streams on request, parameters, RC input, and who holds the gimbal."""

    kind: int
    follow_mode: type[FollowMode]
    default_intervals: dict[str, float]
    """Seconds between the messages that a companion's port gets unasked."""

    def __init__(self, radio: Radio, levels_itself: bool, lag: float) -> None:
        self._radio, self._autopilot = radio, mav.MAVLink(radio, *AUTOPILOT)
        self.aircraft = Aircraft()
        self.mount = Mount(self.aircraft, levels_itself, lag)
        self.channels = dict.fromkeys(range(1, 17), 1000) | {PITCH_STICK: 1500}
        self.rc_link = self.has_fix = self.has_home = True
        self.home = Home()
        self.frame = mav.MAV_TYPE_QUADROTOR
        self.parameters: dict[str, float] = {}
        self.device_id = 0
        self.capabilities = mav.GIMBAL_MANAGER_CAP_FLAGS_HAS_YAW_LOCK
        self.boot()

    def boot(self) -> None:
        """Start afresh, and forget all that was asked."""
        self.holder, self.yaw_locked = NOBODY, False
        self.demand, self.rates = np.zeros((2, 2))
        self.follow = self.follow_mode(self)
        self._uptime = self._next_pass = 0.0
        self._intervals = {"heartbeat": 1.0} | self.default_intervals
        self._due: dict[str, float] = {}
        self._stick = self.channels[PITCH_STICK]

    def advance(self, seconds: float) -> None:
        """Move on in time."""
        self._uptime += seconds
        self.follow.advance(seconds)
        self.aircraft.advance(seconds)
        while self._next_pass < self._uptime:
            self._next_pass += PASS
            self._drive()
            for name, interval in self._intervals.items():
                if self._next_pass >= self._due.get(name, 0):
                    self._due[name] = max(self._due.get(name, 0) + interval, self._next_pass)
                    self._report(name)
        self.mount.advance(seconds, self.demand, self.yaw_locked)

    def hear(self, message: Any) -> None:
        """Take a message from the camera."""
        if self._radio.loses(message):
            return
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "GIMBAL_MANAGER_SET_ATTITUDE" and math.isnan(message.q[0]):
            self._set_rates(sender, message.flags, (message.angular_velocity_y, message.angular_velocity_z))
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            value = self.parameters[message.param_id]
            if isinstance(value, int):
                typed = self._encode_integer(value), mav.MAV_PARAM_TYPE_INT32
            else:
                typed = value, mav.MAV_PARAM_TYPE_REAL32
            self._send("param_value", message.param_id.encode(), *typed, 1000, 0)
        elif kind == "FOLLOW_TARGET":
            self.follow.hear(message)
        elif kind == "TIMESYNC" and not message.tc1:
            self._send("timesync", round(self._uptime * 1e9), message.ts1)
        elif kind == "COMMAND_LONG":
            self._send("command_ack", message.command, mav.MAV_RESULT_ACCEPTED, 0, 0, *sender)
            self._obey(message, sender)

    def hand_to(self, holder: tuple[int, int]) -> None:
        """Do what DO_GIMBAL_MANAGER_CONFIGURE does."""
        self.holder = holder

    def release(self, sender: tuple[int, int]) -> None:
        """Do what that command does with -3 for both ids."""
        if self.holder == sender:
            self.hand_to(NOBODY)

    def _obey(self, command: Any, sender: tuple[int, int]) -> None:
        if command.command == mav.MAV_CMD_REQUEST_MESSAGE:
            self._report(mav.mavlink_map[int(command.param1)].msgname.lower())
        elif command.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            self._intervals[mav.mavlink_map[int(command.param1)].msgname.lower()] = command.param2 / 1e6
        elif command.command != mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE:
            raise NotImplementedError(f"command {command.command} is not modelled")
        elif command.param1 != -3:
            self.hand_to((int(command.param1), int(command.param2)))
        else:
            self.release(sender)

    def _lock_yaw(self, locked: bool) -> None:
        """Change the frame of the demand, and keep its direction."""
        self.demand[1] += (locked - self.yaw_locked) * self.aircraft.angles[2]
        self.yaw_locked = locked

    def _send(self, name: str, *fields: Any, sender: Any = None) -> None:
        sender = sender or self._autopilot
        message = getattr(sender, f"{name}_encode")(*fields)
        if not self._radio.loses(message):
            sender.send(message)

    def _report(self, name: str) -> None:
        getattr(self, f"_report_{name}")(partial(self._send, name), int(self._uptime * 1000))

    def _report_heartbeat(self, send: Callable, time: int) -> None:
        send(self.frame, self.kind, 0, 0, mav.MAV_STATE_ACTIVE)

    def _report_sys_status(self, send: Callable, time: int) -> None:
        receiver = mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER
        send(receiver, receiver, receiver if self.rc_link else 0, *[0] * 10)

    def _report_rc_channels(self, send: Callable, time: int) -> None:
        send(time, 16, *self.channels.values(), 0, 0, 255)

    def _report_attitude(self, send: Callable, time: int) -> None:
        roll, pitch, heading = self.aircraft.angles
        send(time, roll, pitch, math.remainder(heading, math.tau), *self.aircraft.body_rates())

    def _report_attitude_quaternion(self, send: Callable, time: int) -> None:
        send(time, *quaternion(rotation(*self.aircraft.angles)), *self.aircraft.body_rates())

    def _report_global_position_int(self, send: Callable, time: int) -> None:
        *place, altitude = self._fix()
        above_home = altitude - round(self.home.altitude * 1000) * self.has_home  # PX4's way without one.
        send(
            time, *place, altitude, above_home, *(round(each * 100) for each in self.aircraft.velocity), 65535
        )

    def _report_gps_raw_int(self, send: Callable, time: int) -> None:
        kind, fix = mav.GPS_FIX_TYPE_3D_FIX if self.has_fix else mav.GPS_FIX_TYPE_NO_FIX, self._fix()
        above_ellipsoid = fix[2] + round(self.home.geoid_height * 1000)
        send(time * 1000, kind, *fix, *[65535] * 4, 12, above_ellipsoid, 1500, 2500)

    def _report_home_position(self, send: Callable, time: int) -> None:
        if self.has_home:
            place = round(self.home.latitude * 1e7), round(self.home.longitude * 1e7)
            send(*place, round(self.home.altitude * 1000), 0, 0, 0, (1, 0, 0, 0), 0, 0, 0)

    def _fix(self) -> tuple[int, int, int]:
        north, east, down = self.aircraft.position
        latitude, longitude = self.home.degrees_of(north, east)
        return round(latitude * 1e7), round(longitude * 1e7), round((self.home.altitude - down) * 1000)

    def _report_gimbal_manager_information(self, send: Callable, time: int) -> None:
        send(time, self.capabilities, self.device_id, *[math.nan] * 6)

    def _report_gimbal_manager_status(self, send: Callable, time: int) -> None:
        send(time, self._manager_flags(), self.device_id, *self.holder, 0, 0)

    def _report_gimbal_device_attitude_status(self, send: Callable, time: int) -> None:
        attitude = quaternion(rotation(0, *self._reported_angles()))
        send(0, 0, time, self._device_flags(), attitude, *[math.nan] * 3, 0, math.nan, math.nan, 0)

    def _reported_angles(self) -> np.ndarray:
        return self.mount.angles - (0, self.aircraft.angles[2])

    def _manager_flags(self) -> int:
        return self._device_flags()

    def _device_flags(self) -> int:
        raise NotImplementedError

    def _encode_integer(self, value: int) -> float:
        raise NotImplementedError

    def _set_rates(self, sender: tuple[int, int], flags: int, rates: tuple[float, float]) -> None:
        raise NotImplementedError

    def _drive(self) -> None:
        """Make one pass of the gimbal driver."""
        raise NotImplementedError


class ArduPilot(SimulatedAutopilot):
    """AP_Mount. The last input of any kind sets the mount's mode, and the holder is only announced."""

    kind, follow_mode = mav.MAV_AUTOPILOT_ARDUPILOTMEGA, ArduPilotFollow
    default_intervals = {}  # noqa: RUF012

    def __init__(self, radio: Radio, lag: float = 0.1) -> None:
        super().__init__(radio, True, lag)
        self.device_id = 1
        self.parameters = {f"RC{channel}_OPTION": 0 for channel in self.channels}
        self.parameters |= {f"RC{PITCH_STICK}_OPTION": 213, f"RC{RETRACT_SWITCH}_OPTION": 27, "MNT1_TYPE": 8}
        self.parameters |= {f"FOLL_OFS_{axis}": 0.0 for axis in "XYZ"}
        self.hears_gimbal, self._last_angles = True, np.zeros(2)
        """Without that, it goes on reporting the last angles, with fresh stamps and no failure."""

    def boot(self) -> None:
        """Start in the default mode, in which the sticks steer."""
        super().boot()
        self.mode, self._switch_high = "rc", False

    def hand_to(self, holder: tuple[int, int]) -> None:
        """Note the holder, and announce a change once."""
        if holder != self.holder:
            self.holder = holder
            self._report("gimbal_manager_status")

    def retract(self) -> None:
        """Do what Mission Planner's Retract does."""
        self.mode = "retract"

    def point_at(self, pitch: float, yaw: float) -> None:
        """Do what a region of interest does."""
        self.mode, self.demand, self.yaw_locked = "point", np.array([pitch, yaw]), True

    def _obey(self, command: Any, sender: tuple[int, int]) -> None:
        if command.command == mav.MAV_CMD_DO_MOUNT_CONTROL:
            self.mode = {mav.MAV_MOUNT_MODE_RC_TARGETING: "rc"}[command.param7]
        else:
            super()._obey(command, sender)

    def _set_rates(self, sender: tuple[int, int], flags: int, rates: tuple[float, float]) -> None:
        if flags & mav.GIMBAL_MANAGER_FLAGS_RETRACT:
            self.mode = "retract"
        elif flags & mav.GIMBAL_MANAGER_FLAGS_NEUTRAL:
            self.mode = "neutral"
        else:
            self.mode, self.rates = "mavlink", np.array(rates)
            self._lock_yaw(bool(flags & _YAW_LOCK))

    def _drive(self) -> None:
        high, stick = self.channels[RETRACT_SWITCH] > 1800, self.channels[PITCH_STICK]
        if high != self._switch_high:  # A switch acts once, when it moves.
            self.mode, self._switch_high = "retract" if high else "rc", high
        if self.mode != "retract" and abs(stick - self._stick) > 10:
            self.mode = "rc"
        if self.mode in ("rc", "retract"):
            self._stick = stick

        if self.mode == "rc":
            self._lock_yaw(False)
            self.rates = np.array([(stick - 1500) * _STICK_RATE, 0])
        elif self.mode != "mavlink":
            self.rates = np.zeros(2)
        if self.mode in ("retract", "neutral"):
            self.demand, self.yaw_locked = RETRACTED_AT * (self.mode == "retract"), False
        self.demand = self.demand + self.rates * PASS

    def _reported_angles(self) -> np.ndarray:
        if self.hears_gimbal:
            self._last_angles = super()._reported_angles()
        return self._last_angles

    def _manager_flags(self) -> int:
        return _LEVEL

    def _device_flags(self) -> int:
        parked = {"retract": mav.GIMBAL_DEVICE_FLAGS_RETRACT, "neutral": mav.GIMBAL_DEVICE_FLAGS_NEUTRAL}
        frame = mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME
        return _LEVEL | frame | parked.get(self.mode, 0) | _YAW_LOCK * self.yaw_locked

    def _encode_integer(self, value: int) -> float:
        return float(value)


class Px4(SimulatedAutopilot):
    """PX4's gimbal module. Only the holder is obeyed, and a stick makes the autopilot the holder."""

    kind, follow_mode = mav.MAV_AUTOPILOT_PX4, Px4Follow
    default_intervals = {"gimbal_manager_status": 2.0, "gimbal_device_attitude_status": 1.0}  # noqa: RUF012

    def __init__(self, radio: Radio, lag: float, output: int, stabilises: bool) -> None:
        super().__init__(radio, not stabilises, lag)
        self.parameters = {"MNT_MODE_OUT": output, "MNT_DO_STAB": int(stabilises)}
        self.parameters |= {"FLW_TGT_HT": 8.0, "FLW_TGT_DST": 8.0, "FLW_TGT_RS": 0.1, "FLW_TGT_ALT_M": 0}

    def boot(self) -> None:
        """Start with no lock."""
        super().boot()
        self._locks = 0

    def release(self, sender: tuple[int, int]) -> None:
        """Release the system id and the component id each by itself, if it is the sender's."""
        system, component = (
            0 if held == own else held for held, own in zip(self.holder, sender, strict=True)
        )
        self.holder = system, component

    def point_at(self, pitch: float, yaw: float) -> None:
        """Do what a region of interest does, for a level aircraft that heads north."""
        self.demand, self.rates = np.array([pitch, yaw]), np.zeros(2)

    def _set_rates(self, sender: tuple[int, int], flags: int, rates: tuple[float, float]) -> None:
        if sender != self.holder or flags & mav.GIMBAL_MANAGER_FLAGS_RETRACT:  # It does not implement that.
            return
        if flags & mav.GIMBAL_MANAGER_FLAGS_NEUTRAL:
            self.demand, self.rates = np.zeros((2, 2))
        else:
            self.rates, self._locks = np.array(rates), flags

    def _drive(self) -> None:
        stick = self.channels[PITCH_STICK]
        if abs(stick - self._stick) > 125:
            self.holder = AUTOPILOT
        if self.holder == AUTOPILOT:
            self._stick, self.rates = stick, np.array([(stick - 1500) * _STICK_RATE, 0])
        self.demand = self.demand + self.rates * PASS

    def _encode_integer(self, value: int) -> float:
        return struct.unpack("<f", struct.pack("<i", value))[0]


class Px4WithDevice(Px4):
    """MNT_MODE_OUT 2: rates and locks are passed on to a gimbal that speaks protocol v2 itself."""

    def __init__(self, radio: Radio, lag: float = 0.1, can_lock_yaw: bool = True) -> None:
        super().__init__(radio, lag, output=2, stabilises=False)
        self._device = mav.MAVLink(radio, *GIMBAL)
        self.device_id, self.retracted = GIMBAL[1], False
        self.capabilities *= can_lock_yaw

    def retract(self) -> None:
        """Have the gimbal retract by its own means, for PX4 has none."""
        self.retracted = True

    def _drive(self) -> None:
        self._lock_yaw(bool(self._locks & _YAW_LOCK and self.capabilities))
        super()._drive()
        if self.retracted:
            self.demand, self.yaw_locked = RETRACTED_AT.copy(), False

    def _report_gimbal_device_attitude_status(self, send: Callable, time: int) -> None:
        super()._report_gimbal_device_attitude_status(partial(send, sender=self._device), time)

    def _device_flags(self) -> int:
        flags = _LEVEL | mav.GIMBAL_DEVICE_FLAGS_YAW_IN_VEHICLE_FRAME | _YAW_LOCK * self.yaw_locked
        return flags | mav.GIMBAL_DEVICE_FLAGS_RETRACT * self.retracted


class Px4WithAngleOutput(Px4):
    """MNT_MODE_OUT 0 or 1: PX4 adds the rates up to angles, for servos or for a gimbal of protocol v1."""

    def __init__(self, radio: Radio, lag: float = 0.1, *, output: int, stabilises: bool) -> None:
        super().__init__(radio, lag, output, stabilises)
        self._is_servo = output == 0
        self.device_id = GIMBAL[1] if self._is_servo else 0

    def _drive(self) -> None:
        super()._drive()
        if self.parameters["MNT_DO_STAB"]:
            # Without an attitude in the set-point nothing resets the angle, so this adds up pass by pass.
            locked = [bool(self._locks & lock) for lock in (mav.GIMBAL_MANAGER_FLAGS_PITCH_LOCK, _YAW_LOCK)]
            self.demand = self.demand - self.aircraft.angles[1:] * locked
        self.demand = (self.demand + math.pi) % math.tau - math.pi

    def _report_gimbal_manager_information(self, send: Callable, time: int) -> None:
        if self._is_servo:
            super()._report_gimbal_manager_information(send, time)

    def _reported_angles(self) -> np.ndarray:
        return self.demand

    def _device_flags(self) -> int:
        return _LEVEL | mav.GIMBAL_DEVICE_FLAGS_NEUTRAL | _YAW_LOCK * self._is_servo


MANNERS: dict[str, Callable[..., SimulatedAutopilot]] = {
    "ardupilot": ArduPilot,
    "px4_v2": Px4WithDevice,
    "px4_v2_without_yaw_lock": partial(Px4WithDevice, can_lock_yaw=False),
    "px4_v1": partial(Px4WithAngleOutput, output=1, stabilises=False),
    "px4_v1_stabilised": partial(Px4WithAngleOutput, output=1, stabilises=True),
    "px4_servo": partial(Px4WithAngleOutput, output=0, stabilises=True),
}
"""Each makes an autopilot from a radio and the gimbal's lag."""
