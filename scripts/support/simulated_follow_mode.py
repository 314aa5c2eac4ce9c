"""The Follow modes of ArduPilot Copter and of PX4, as their sources describe them. Neither firmware was run.

Places and velocities are north, east and down from home, over level ground. Both firmwares also smooth the
path from their target to the aircraft's set-point, which is left out.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from simulated_mavlink import AUTOPILOT

if TYPE_CHECKING:
    from simulated_autopilots import SimulatedAutopilot

_TIMEOUT = 3.0
"""Seconds for which both carry a silent target on."""


class FollowMode(ABC):
    """Hears FOLLOW_TARGET at any time, and flies the aircraft between `choose` and `leave`."""

    def __init__(self, autopilot: SimulatedAutopilot) -> None:
        self._autopilot, self._aircraft = autopilot, autopilot.aircraft
        self.place, self.velocity = np.full((2, 3), math.nan)
        """Of the target, as the autopilot has it. They are NaN while it has never had one."""
        self.is_chosen = False
        self._now, self._heard_at = 0.0, -math.inf

    def choose(self) -> None:
        """Do what the pilot's mode switch does."""
        self.is_chosen = True

    def leave(self) -> None:
        """Switch to another mode, in which the aircraft is left to the simulation's user."""
        self.is_chosen = False

    def advance(self, seconds: float) -> None:
        """Move the target on, and fly after it. Without one, hover."""
        self._now += seconds
        self._predict(seconds)
        if not self.is_chosen:
            return
        velocity, heading = self._wanted_velocity(seconds), self._aircraft.angles[2]
        if velocity is None:
            velocity = np.zeros(3)
        else:
            north, east, _ = self.place - self._aircraft.position
            heading = math.atan2(east, north) if math.hypot(north, east) > 1 else heading
        self._aircraft.fly(velocity, heading)

    @abstractmethod
    def hear(self, message: Any) -> None:
        """Take a FOLLOW_TARGET."""

    @abstractmethod
    def _predict(self, seconds: float) -> None: ...

    @abstractmethod
    def _wanted_velocity(self, seconds: float) -> np.ndarray | None: ...

    def _place_in(self, message: Any) -> np.ndarray:
        home = self._autopilot.home
        return np.append(home.metres_to(message.lat / 1e7, message.lon / 1e7), home.altitude - message.alt)


class ArduPilotFollow(FollowMode):
    """AP_Follow believes each message whole, and keeps FOLL_OFS from it. All zeros keep the first offset."""

    _OFFSETS = ("FOLL_OFS_X", "FOLL_OFS_Y", "FOLL_OFS_Z")
    _MAX_DISTANCE, _POSITION_GAIN = 100.0, 0.1
    """The defaults of FOLL_DIST_MAX and FOLL_POS_P."""
    _offsets_were_zero = False

    def leave(self) -> None:
        """Forget offsets that were not the pilot's."""
        super().leave()
        if self._offsets_were_zero:
            self._autopilot.parameters |= dict.fromkeys(self._OFFSETS, 0.0)
            self._offsets_were_zero = False

    def hear(self, message: Any) -> None:
        """Drop a message that bears the autopilot's own system id, or claims no position."""
        usable = (message.lat or message.lon) and message.est_capabilities & 1
        if usable and message.get_srcSystem() != AUTOPILOT[0]:
            self.place, self._heard_at = self._place_in(message), self._now
            self.velocity = np.array(message.vel) * bool(message.est_capabilities & 2)

    def _predict(self, seconds: float) -> None:
        if self._now - self._heard_at <= _TIMEOUT:
            self.place = self.place + self.velocity * seconds

    def _wanted_velocity(self, seconds: float) -> np.ndarray | None:
        separation, parameters = self.place - self._aircraft.position, self._autopilot.parameters
        if self._now - self._heard_at > _TIMEOUT or np.linalg.norm(separation) > self._MAX_DISTANCE:
            return None
        if not any(parameters[name] for name in self._OFFSETS):
            parameters |= dict(zip(self._OFFSETS, (-separation).tolist(), strict=True))
            self._offsets_were_zero = True
        offset = [parameters[name] for name in self._OFFSETS]
        return self.velocity + self._POSITION_GAIN * (separation + offset)


class _Fusion:
    """When PX4 fuses a position, or a velocity: not too often, and half as often while it repeats."""

    def __init__(self, shortest: float) -> None:
        self._shortest = shortest
        self._fused_at, self._fused = -math.inf, np.full(3, math.nan)

    def interval(self, measured: np.ndarray, now: float) -> float | None:
        """Return the seconds since the last fusion, if this is to be one."""
        repeats = np.linalg.norm(measured - self._fused) <= 2 * np.finfo(np.float32).eps
        interval = now - self._fused_at
        if not np.isfinite(measured).all() or interval <= self._shortest * (2 if repeats else 1):
            return None
        self._fused_at, self._fused = now, measured
        return min(interval, 20.0)


class Px4Follow(FollowMode):
    """PX4 filters the target's position, velocity and acceleration, and flies behind it at FLW_TGT_HT.

    The filter lives only while the mode is chosen, and starts from the last message, however old that is.
    """

    _MAX_ACCELERATION = 20.0
    _POSITION_GAIN, _HEIGHT_FIRST, _ORBIT_SPEED = 0.95, 3.0, 5.0
    """MPC_XY_P, the metres of height within which it moves on, and FLW_TGT_MAX_VEL."""
    _last_message: Any = None

    def choose(self) -> None:
        """Start the filter, as a new subscriber to the last message."""
        super().choose()
        self._reset()
        self._orbit = self._aircraft.angles[2] + math.pi
        if self._last_message:
            self._fuse(*self._last_message)

    def leave(self) -> None:
        """Release the gimbal in the autopilot's own name, as the flight task does when it ends."""
        super().leave()
        self._autopilot.release(AUTOPILOT)

    def hear(self, message: Any) -> None:
        """Take it from any sender, whatever it says that it holds."""
        self._last_message = message, self._now
        if self.is_chosen:
            self._fuse(message, self._now)

    def _reset(self) -> None:
        self.place, self.velocity, self._acceleration = np.full((3, 3), math.nan)
        self._places, self._velocities = _Fusion(0.5), _Fusion(0.1)

    def _fuse(self, message: Any, arrived: float) -> None:
        place, velocity, self._heard_at = self._place_in(message), np.array(message.vel), arrived
        if np.isnan(self.place).any():
            self.place, self.velocity, self._acceleration = place, np.nan_to_num(velocity), np.zeros(3)
        # Critically damped alpha-beta-gamma and alpha-beta filters, whose poles FLW_TGT_RS sets.
        pole = max(self._autopilot.parameters["FLW_TGT_RS"], 0.1) ** (1 / 3)
        if seconds := self._places.interval(place, arrived):
            innovation = place - self.place
            self.place = self.place + (1 - pole**3) * innovation
            self.velocity = self.velocity + 1.5 * (1 - pole) ** 2 * (1 + pole) / seconds * innovation
            self._acceleration = self._acceleration + (1 - pole) ** 3 / seconds**2 * innovation
        pole *= 0.9
        if seconds := self._velocities.interval(velocity, arrived):
            innovation = velocity - self.velocity
            self.velocity = self.velocity + (1 - pole**2) * innovation
            self._acceleration = self._acceleration + (1 - pole) ** 2 / seconds * innovation
        self._acceleration /= max(np.linalg.norm(self._acceleration) / self._MAX_ACCELERATION, 1)
        if np.isnan(self.place).any():
            self._reset()

    def _predict(self, seconds: float) -> None:
        if not self.is_chosen:
            return
        if self._now - self._heard_at >= _TIMEOUT:  # It stands still, but is as valid as before.
            self.velocity, self._acceleration = self.velocity * 0, self._acceleration * 0
        self.place = self.place + (self.velocity + self._acceleration * seconds / 2) * seconds
        self.velocity = self.velocity + self._acceleration * seconds

    def _wanted_velocity(self, seconds: float) -> np.ndarray | None:
        if np.isnan(self.place).any():
            return None
        parameters = self._autopilot.parameters
        distance, (north, east, _) = parameters["FLW_TGT_DST"], self.velocity
        if math.hypot(north, east) >= 1:
            to_go = math.remainder(math.atan2(-east, -north) - self._orbit, math.tau)
            self._orbit += math.copysign(min(abs(to_go), self._ORBIT_SPEED / distance * seconds), to_go)
        wanted = self.place + distance * np.array([math.cos(self._orbit), math.sin(self._orbit), 0])
        # Without a distance sensor, its terrain is home's height too.
        wanted[2] = (self.place[2] if parameters["FLW_TGT_ALT_M"] == 2 else 0) - parameters["FLW_TGT_HT"]
        error = wanted - self._aircraft.position
        if abs(error[2]) >= self._HEIGHT_FIRST:
            return self._POSITION_GAIN * error * (0, 0, 1)
        return self.velocity + self._POSITION_GAIN * error
