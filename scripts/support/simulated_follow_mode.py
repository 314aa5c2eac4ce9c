"""ArduPilot Copter's Follow mode, as AP_Follow's source describes it. The firmware has not been run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from simulated_aircraft import Aircraft
from simulated_earth import Home
from simulated_mavlink import AUTOPILOT

_TIMEOUT, _MAX_DISTANCE, _POSITION_GAIN = 3.0, 100.0, 0.1
"""The defaults of FOLL_TIMEOUT, FOLL_DIST_MAX and FOLL_POS_P."""


class FollowMode:
    """Keeps the separation that it first finds, and faces the target. Height is not modelled."""

    def __init__(self, aircraft: Aircraft, home: Home) -> None:
        self._aircraft, self._home = aircraft, home
        self._place, self._velocity = np.zeros((2, 2))
        self._offset: np.ndarray | None = None
        self._age = math.inf

    def hear(self, message: Any) -> None:
        """Take any message. One that bears the autopilot's own system id is dropped."""
        if message.get_type() != "FOLLOW_TARGET" or message.get_srcSystem() == AUTOPILOT[0]:
            return
        if (message.lat or message.lon) and message.est_capabilities & 1:
            self._place, self._age = self._home.metres_to(message.lat / 1e7, message.lon / 1e7), 0.0
            self._velocity = np.array(message.vel[:2]) * bool(message.est_capabilities & 2)

    def advance(self, seconds: float) -> None:
        """Carry the target on at its last velocity, and fly after it. Without one, stop."""
        self._age += seconds
        self._place = self._place + self._velocity * seconds
        separation = self._place - self._aircraft.position[:2]
        if self._age > _TIMEOUT or np.linalg.norm(separation) > _MAX_DISTANCE:
            self._aircraft.fly(np.zeros(2), self._aircraft.angles[2])
            return
        if self._offset is None:
            self._offset = separation
        velocity = self._velocity + _POSITION_GAIN * (separation - self._offset)
        self._aircraft.fly(velocity, math.atan2(separation[1], separation[0]))
