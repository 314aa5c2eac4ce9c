"""The pilot's transmitter, as the autopilot reports it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ..dialect import mav

_STOP_ABOVE = 1700
"""Microseconds, like all channel values."""
_RETRACT_ABOVE = 1800
"""Where ArduPilot takes a switch to be high."""
_MOVED_BY = 30
"""More than a receiver's jitter, and less than any move that is meant."""
_PLAUSIBLE = range(800, 2201)
"""A channel that does not exist reads 0 on ArduPilot, and 65535 on PX4."""
_STALE_AFTER = 1.0
_STICKS = {1: (212, 213, 214), 2: (215, 216, 217)}
_RETRACT_SWITCH = {1: 27, 2: 113}
"""ArduPilot's RCn_OPTION values, by mount."""


class RcInput:
    """Watches our own stop switch, and the channels with which ArduPilot's pilot moves the gimbal."""

    def __init__(self, stop_channel: int) -> None:
        self._stop_channel = stop_channel
        self._values: dict[int, int] = {}
        self._rested_at: dict[int, int] = {}
        """Each channel's value when it last counted as moved."""
        self._heard_at = -math.inf
        self._link_lost = False
        self.moved: list[int] = []
        """The channels that moved in the last report."""

    def hear_health(self, status: Any) -> None:
        """Take SYS_STATUS. The channels alone cannot tell a lost link, for they keep their last values."""
        failed = status.onboard_control_sensors_enabled & ~status.onboard_control_sensors_health
        self._link_lost = bool(failed & mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER)

    def hear_channels(self, message: Any, now: float) -> None:
        """Take RC_CHANNELS."""
        values = {channel: getattr(message, f"chan{channel}_raw") for channel in range(1, 19)}
        self._values = {channel: value for channel, value in values.items() if value in _PLAUSIBLE}
        self._heard_at, self.moved = now, []
        for channel, value in self._values.items():
            if abs(value - self._rested_at.setdefault(channel, value)) > _MOVED_BY:
                self._rested_at[channel] = value
                self.moved.append(channel)

    def stop_is_on(self) -> bool:
        """Return whether the stop switch was on when it was last seen."""
        return self._values.get(self._stop_channel, 0) > _STOP_ABOVE

    def stop_is_unreadable(self, now: float) -> bool:
        """Return whether there should be a stop switch, but the pilot could not reach us with it."""
        if not self._stop_channel:
            return False
        stale = now - self._heard_at > _STALE_AFTER
        return stale or self._link_lost or self._stop_channel not in self._values

    def retract_is_on(self, functions: Mapping[int, float | None], mount: int) -> bool:
        """Return whether the mount's Retract switch is high. `functions` has each channel's RCn_OPTION."""
        switches = [channel for channel in functions if functions[channel] == _RETRACT_SWITCH.get(mount, -1)]
        return any(self._values.get(channel, 0) > _RETRACT_ABOVE for channel in switches)


def is_stick(function: float | None, mount: int) -> bool:
    """Return whether a channel with this RCn_OPTION turns the mount."""
    return function in _STICKS.get(mount, ())
