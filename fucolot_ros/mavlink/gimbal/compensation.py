"""Rates that undo the aircraft's own turning, for a gimbal that cannot be told to hold its direction."""

from __future__ import annotations

import math

import numpy as np

from ..vehicle.gimbal_reports import GimbalAngles
from ..vehicle.vehicle import Vehicle

_MAX_RATE = math.radians(180)
_CATCH_UP = 0.08
"""Seconds in which the gimbal makes up what its lag has cost. It must be several of our ticks."""
_TRANSPORT = 0.04
"""Seconds from the gyroscope's reading until the autopilot acts on our answer: a tick here and one there."""
_STEEPEST = math.radians(60)
"""Towards straight down, yaw would have to turn ever faster to undo a roll."""


class MotionCompensation:
    """Feeds the aircraft's rates forward. It goes by the gyroscope, because the heading can jump."""

    def __init__(self, vehicle: Vehicle, lag: float) -> None:
        self._vehicle, self._lag = vehicle, lag
        self._lead_made: np.ndarray | None = None
        self._catching_up = np.zeros(2)
        self._updated_at = -math.inf

    def reset(self) -> None:
        """Start afresh, because the last rates no longer apply."""
        self._lead_made = None

    def rates(self, servo_angles: GimbalAngles | None, now: float) -> np.ndarray:
        """Return the pitch and yaw rates to add. Give `servo_angles` if the gimbal tilts with the frame."""
        if self._vehicle.attitude.is_stale(now):
            self.reset()
            return np.zeros(2)
        steady = -self._rates_of_camera(servo_angles)
        # Servos are carried along at once, so they must be sent ahead by all that the aircraft turns while
        # they lag. Another gimbal may trail the nose as it trails us, and need no lead: half serves both.
        lag = self._lag if servo_angles else self._lag / 2
        lead = steady * (lag + _TRANSPORT)
        if self._lead_made is None:
            self._lead_made = lead
        else:
            self._lead_made = self._lead_made + self._catching_up * (now - self._updated_at)
        total = (steady + (lead - self._lead_made) / _CATCH_UP).clip(-_MAX_RATE, _MAX_RATE)
        self._catching_up, self._updated_at = total - steady, now
        return total

    def _rates_of_camera(self, servo_angles: GimbalAngles | None) -> np.ndarray:
        """Return how fast the aircraft carries the line of sight along, about the gimbal's two axes."""
        aircraft = self._vehicle.attitude
        roll_rate, pitch_rate, yaw_rate = aircraft.body_rates
        if servo_angles is None:
            about_vertical = pitch_rate * math.sin(aircraft.roll) + yaw_rate * math.cos(aircraft.roll)
            heading_rate = about_vertical / max(math.cos(aircraft.pitch), math.cos(_STEEPEST))
            return np.array([0.0, heading_rate])
        pitch, yaw, _ = servo_angles
        about_forward = roll_rate * math.cos(yaw) + pitch_rate * math.sin(yaw)
        about_right = pitch_rate * math.cos(yaw) - roll_rate * math.sin(yaw)
        slope = math.tan(min(max(pitch, -_STEEPEST), _STEEPEST))
        return np.array([about_right, yaw_rate + about_forward * slope])
