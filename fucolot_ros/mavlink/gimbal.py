"""Pointing through the gimbal manager (gimbal protocol v2). Nothing here can command the aircraft."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable
from typing import Any

from ..geometry.bearing import Ray
from .config import GimbalConfig
from .dialect import mav
from .link import Link
from .steering import Steering

_HALTS, _HALT_PERIOD = 5, 0.05
"""Zero rates are repeated, because a gimbal that misses them turns on for seconds, or for ever."""
_TRIES, _RETRY_AFTER = 3, 1.0
_UNCHANGED, _RELEASE = -1, -3
_NOBODY = (0, 0)


class _Control(enum.Enum):
    FREE = enum.auto()
    ASKED = enum.auto()
    OURS = enum.auto()
    YIELDED = enum.auto()


class Gimbal:
    """Takes control with the first bearing. Once another has it, only the operator's next pick asks again."""

    def __init__(self, link: Link, config: GimbalConfig, say: Callable[[str], None]) -> None:
        self._link, self._config, self._say = link, config, say
        self._us = link.system, link.component
        self._manager: tuple[int, int] | None = None
        """Its component, and the gimbal's device id."""
        self._control, self._holder, self._held_before = _Control.FREE, _NOBODY, _NOBODY
        self._steering: Steering | None = None
        self._asked_at = self._steered_at = self._halted_at = -math.inf
        self._tries = self._halts_owed = 0
        self._stopped = self._releasing = False

    def hear(self, message: Any, now: float) -> None:
        kind, component = message.get_type(), message.get_srcComponent()
        if message.get_srcSystem() != self._link.system:
            return
        if kind in ("GIMBAL_MANAGER_INFORMATION", "GIMBAL_MANAGER_STATUS"):
            if not self._manager and self._config.device_id in (0, message.gimbal_device_id):
                self._manager, self._asked_at = (component, message.gimbal_device_id), -math.inf
            if kind == "GIMBAL_MANAGER_STATUS" and self._manager == (component, message.gimbal_device_id):
                self._hear_holder((message.primary_control_sysid, message.primary_control_compid), now)
        elif kind == "COMMAND_ACK" and self._answers_us(message):
            if message.result == mav.MAV_RESULT_ACCEPTED:
                self._control = _Control.OURS
            elif message.result != mav.MAV_RESULT_IN_PROGRESS:
                self._yield("its manager refuses us")

    def steer(self, ray: Ray, age: float, now: float) -> None:
        if self._stopped or not all(map(math.isfinite, ray)):
            return
        self._releasing = False
        if not self._manager:
            self._say(f"no gimbal manager has answered on system {self._link.system}")
        elif self._control is _Control.FREE:
            self._control, self._held_before, self._tries = _Control.ASKED, self._holder, 0
            self._ask(now)
        elif self._control is _Control.OURS:
            self._steering = self._steering or Steering(self._config, now)
            self._send_rates(*self._steering.rates(ray, age if 0 <= age < 1 else self._config.image_age, now))
            self._steered_at, self._halts_owed = now, 0

    def halt(self, now: float) -> None:
        if self._steering:
            self._steering, self._halts_owed, self._halted_at = None, _HALTS, -math.inf
            self.tick(now)

    def stop(self, now: float) -> None:
        """Halt, whatever bearings are still on their way, until there is a new target."""
        self._stopped = self._releasing = True
        self.halt(now)

    def new_target(self, now: float, by_operator: bool) -> None:
        self.halt(now)
        self._stopped = False
        if by_operator and self._control is _Control.YIELDED:
            self._control = _Control.FREE

    def tick(self, now: float) -> None:
        if self._steering and now - self._steered_at > self._config.timeout:
            self.halt(now)
        if self._halts_owed and now - self._halted_at >= _HALT_PERIOD:
            self._halts_owed, self._halted_at = self._halts_owed - 1, now
            self._send_rates(0.0, 0.0)
        if self._releasing and not self._halts_owed:
            self._release()
        if now - self._asked_at > _RETRY_AFTER and (not self._manager or self._control is _Control.ASKED):
            self._ask(now)

    def close(self) -> None:
        self._steering, self._halts_owed = None, 0
        if self._control is _Control.OURS:
            for _ in range(_HALTS):
                self._send_rates(0.0, 0.0)
        self._release()

    def _answers_us(self, ack: Any) -> bool:
        return (
            self._control is _Control.ASKED
            and ack.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE
            and (ack.target_system, ack.target_component) in (self._us, _NOBODY)
        )

    def _hear_holder(self, holder: tuple[int, int], now: float) -> None:
        self._holder = holder
        # A status that was under way while we asked still names the one before us.
        outdated = holder == self._held_before and (
            self._control is _Control.ASKED or now - self._asked_at < _RETRY_AFTER
        )
        if holder == self._us:
            self._held_before = holder
            if self._control is _Control.ASKED:
                self._control = _Control.OURS
        elif self._control in (_Control.ASKED, _Control.OURS) and not outdated:
            if holder == _NOBODY and self._control is _Control.OURS:
                self._send_rates(0.0, 0.0)  # No one else will replace our last rates.
            self._yield("system {} component {} has control".format(*holder))

    def _yield(self, reason: str) -> None:
        self._control, self._steering, self._halts_owed = _Control.YIELDED, None, 0
        self._say(f"the gimbal is left alone until the operator picks a target: {reason}")

    def _ask(self, now: float) -> None:
        self._asked_at = now
        if not self._manager:
            self._command(0, mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_GIMBAL_MANAGER_INFORMATION)
        elif self._tries == _TRIES:
            self._yield("its manager does not answer")
        else:
            self._configure(*self._us)
            self._tries += 1

    def _release(self) -> None:
        self._releasing = False
        if self._control in (_Control.ASKED, _Control.OURS):
            self._control, self._holder, self._tries = _Control.FREE, _NOBODY, 0
            self._configure(_RELEASE, _RELEASE)

    def _configure(self, system: int, component: int) -> None:
        assert self._manager
        manager, device = self._manager
        holders = system, component, _UNCHANGED, _UNCHANGED
        self._command(manager, mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, *holders, 0, 0, device)

    def _command(self, component: int, command: int, *params: float) -> None:
        padded = (*params, *[0] * 7)[:7]
        self._link.send.command_long_send(self._link.system, component, command, self._tries, *padded)

    def _send_rates(self, pitch: float, yaw: float) -> None:
        assert self._manager
        manager, device = self._manager
        locks = mav.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mav.GIMBAL_MANAGER_FLAGS_PITCH_LOCK
        self._link.send.gimbal_manager_set_attitude_send(
            self._link.system, manager, locks, device, [math.nan] * 4, 0.0, pitch, yaw
        )
