"""The signs that a person wants the gimbal, other than a change of its announced holder."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..commands import is_command, sender_of
from ..dialect import mav
from ..link import Link
from ..vehicle.gimbal_reports import GimbalAngles
from ..vehicle.rc_input import RcInput, is_stick
from .halts import Halt
from .manager import NEUTRAL, RETRACT, GimbalManager

GIMBAL_COMMANDS = {
    mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW,
    mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE,
    mav.MAV_CMD_DO_MOUNT_CONFIGURE,
    mav.MAV_CMD_DO_MOUNT_CONTROL,
    mav.MAV_CMD_DO_MOUNT_CONTROL_QUAT,
    mav.MAV_CMD_DO_SET_ROI,
    mav.MAV_CMD_DO_SET_ROI_LOCATION,
    mav.MAV_CMD_DO_SET_ROI_NONE,
    mav.MAV_CMD_DO_SET_ROI_SYSID,
    mav.MAV_CMD_DO_SET_ROI_WPNEXT_OFFSET,
}
_SETPOINTS = (
    "GIMBAL_MANAGER_SET_ATTITUDE",
    "GIMBAL_MANAGER_SET_PITCHYAW",
    "GIMBAL_MANAGER_SET_MANUAL_CONTROL",
)
_HALT_BY_MOUNT_MODE = {mav.MAV_MOUNT_MODE_RETRACT: Halt.RETRACT, mav.MAV_MOUNT_MODE_NEUTRAL: Halt.NEUTRAL}
_SETTLING = 0.5
"""Seconds after our last set-point in which the gimbal may still be coming to rest."""
_MOVED_BY = math.radians(10)
"""The gimbal's report and the aircraft's are up to 0.1 s apart, which is 6° in a brisk turn."""


@dataclass(frozen=True)
class Takeover:
    """Why the gimbal is not ours."""

    reason: str
    halt: Halt = Halt.WITH_AIRCRAFT
    """How to leave it, if a set-point of ours may be the last that it has had."""


class TakeoverWatch:
    """ArduPilot obeys whoever spoke last, and never announces it. So this looks at all that can be seen."""

    def __init__(self, link: Link, manager: GimbalManager, rc: RcInput) -> None:
        self._link, self._manager, self._rc = link, manager, rc
        self._was_neutral = True  # PX4's servo and v1 outputs always say so. Only a change is a sign.
        self._rested_at: GimbalAngles | None = None

    def hear(self, message: Any) -> Takeover | None:
        """Take any message, after the manager has, and return the take-over that it shows."""
        if self._commands_gimbal(message):
            reason = "system {} component {} has sent a gimbal command".format(*sender_of(message))
            reached_manager = message.target_component in (0, self._manager.component)
            return Takeover(reason, _halt_asked_by(message) if reached_manager else Halt.WITH_AIRCRAFT)
        kind = message.get_type()
        if message.get_srcSystem() != self._link.system:
            return None
        if kind == "RC_CHANNELS":
            return self._retraction() or self._stick_among(self._rc.moved) or self.still_in_force()
        if kind == "GIMBAL_DEVICE_ATTITUDE_STATUS" and self._manager.angles:
            was_neutral, self._was_neutral = self._was_neutral, bool(self._manager.flags & NEUTRAL)
            if self._was_neutral and not was_neutral:
                return Takeover("it was sent to neutral", Halt.NEUTRAL)
        # A retraction that our next rate undoes shows in one report only.
        return self.still_in_force() if kind.startswith("GIMBAL_") else None

    def still_in_force(self) -> Takeover | None:
        """Return a take-over that is still in force, and that even a new pick does not end."""
        return self._retraction() or (Takeover("the stop switch is on") if self._rc.stop_is_on() else None)

    def moved_by_another(self, idle_for: float) -> Takeover | None:
        """Tell whether the gimbal has moved although we have sent it nothing for `idle_for` seconds."""
        if idle_for < _SETTLING or (angles := self._manager.angles) is None:
            self._rested_at = None
            return None
        self._rested_at = self._rested_at or angles
        pitched, turned_on_aircraft, turned_on_ground = (
            abs(math.remainder(angle - before, math.tau)) > _MOVED_BY
            for angle, before in zip(angles, self._rested_at, strict=True)
        )
        # At rest it keeps its yaw in one frame or the other.
        if pitched or (turned_on_aircraft and turned_on_ground):
            return Takeover("something else has moved it")
        return None

    def _retraction(self) -> Takeover | None:
        if self._rc.retract_is_on(self._manager.rc_functions, self._manager.device_id):
            return Takeover("the Retract switch is on", Halt.RETRACT)
        if self._manager.flags & RETRACT:
            return Takeover("it is retracted", Halt.RETRACT)
        return None

    def _stick_among(self, moved: list[int]) -> Takeover | None:
        functions, mount = self._manager.rc_functions, self._manager.device_id
        if any(is_stick(functions.get(channel), mount) for channel in moved):
            return Takeover("the pilot has moved its stick", Halt.STICKS)
        return None

    def _commands_gimbal(self, message: Any) -> bool:
        """Whether another steers our vehicle's gimbal. The manager's own orders to it do not count."""
        kind, system = message.get_type(), self._link.system
        if sender_of(message) in ((system, self._manager.component), self._link.address):
            return False
        steers = message.command in GIMBAL_COMMANDS if is_command(message) else kind in _SETPOINTS
        return steers and message.target_system in (0, system)


def _halt_asked_by(order: Any) -> Halt:
    """Return the halt that does not undo another's command or set-point, if that parks the gimbal."""
    if not is_command(order):
        flags = order.flags
    else:
        is_long = order.get_type() == "COMMAND_LONG"
        fifth, seventh = (order.param5, order.param7) if is_long else (order.x, order.z)
        modes = {mav.MAV_CMD_DO_MOUNT_CONFIGURE: order.param1, mav.MAV_CMD_DO_MOUNT_CONTROL: seventh}
        if order.command in modes:
            return _HALT_BY_MOUNT_MODE.get(modes[order.command], Halt.WITH_AIRCRAFT)
        has_flags = order.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW and math.isfinite(fifth)
        flags = int(fifth) if has_flags else 0
    if flags & RETRACT:
        return Halt.RETRACT
    return Halt.NEUTRAL if flags & NEUTRAL else Halt.WITH_AIRCRAFT
