"""Rates that keep a target in the middle of the picture, from bearings that are already old."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..geometry.bearing import Ray
from .config import GimbalConfig

_SMOOTHING = 0.4
"""Seconds over which the target's own rate is averaged."""
_REMEMBERED = 256


class Steering:
    """Angles and rates are (pitch, yaw) in radians, positive up and to the right. Make one for each pursuit.

    Feedback alone would lag behind a moving target, or else swing. So the rates that were sent give the
    angle of the gimbal when each image was taken, and with it the target's own direction and rate.
    """

    def __init__(self, config: GimbalConfig, now: float) -> None:
        self._config = config
        self._wanted, self._rate, self._target_rate = np.zeros((3, 2))
        self._path = deque([(now, 0.0, 0.0)], _REMEMBERED)
        self._seen: tuple[float, np.ndarray] | None = None

    def rates(self, ray: Ray, age: float, now: float) -> tuple[float, float]:
        """Return the rates to send now, for a bearing from an image that is `age` seconds old."""
        config, (x, y, z), taken = self._config, ray, now - age
        angle = self._advance(now)
        times, *angles = np.array(self._path).T
        then = np.array([np.interp(taken, times, each) for each in angles])
        direction = then + np.array([-math.atan2(y, math.hypot(x, z)), math.atan2(x, z)])
        limit = math.radians(config.max_rate)
        if self._seen and (interval := taken - self._seen[0]) > 0:
            rate = (direction - self._seen[1]) / interval
            self._target_rate += -math.expm1(-interval / _SMOOTHING) * (rate - self._target_rate)
            self._target_rate = self._target_rate.clip(-limit, limit)
        self._seen = taken, direction
        # Where both will be once the gimbal has answered.
        error = direction + self._target_rate * (age + config.lag) - angle - self._rate * config.lag
        self._wanted = (self._target_rate + config.gain * error).clip(-limit, limit)
        return float(self._wanted[0]), float(self._wanted[1])

    def _advance(self, now: float) -> np.ndarray:
        """Move our model of the gimbal, a first-order lag, and return its angle."""
        (before, *angle), lag = self._path[-1], max(self._config.lag, 1e-6)
        change = -math.expm1(-(now - before) / lag) * (self._wanted - self._rate)
        moved = np.array(angle) + self._wanted * (now - before) - change * lag
        self._rate = self._rate + change
        self._path.append((now, moved[0], moved[1]))
        return moved
