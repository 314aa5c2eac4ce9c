"""The aircraft that carries the gimbal."""

from __future__ import annotations

import math
from typing import Any

from ..dialect import mav

_STALE_AFTER = 0.3
"""Seconds."""


class AircraftAttitude:
    """The autopilot's last attitude, and its rates about the forward, right and down axes."""

    def __init__(self) -> None:
        self.roll = self.pitch = self.heading = 0.0
        self.body_rates = 0.0, 0.0, 0.0
        self._heard_at = -math.inf

    def hear(self, message: Any, now: float) -> None:
        """Take any message of our own system. A gimbal may send an ATTITUDE too, which is its own."""
        if message.get_type() != "ATTITUDE" or message.get_srcComponent() != mav.MAV_COMP_ID_AUTOPILOT1:
            return
        angles = message.roll, message.pitch, message.yaw
        rates = message.rollspeed, message.pitchspeed, message.yawspeed
        if all(map(math.isfinite, angles + rates)):
            self.roll, self.pitch, self.heading = angles
            self.body_rates, self._heard_at = rates, now

    def is_stale(self, now: float) -> bool:
        """Return whether it is too old to steer by."""
        return now - self._heard_at > _STALE_AFTER
