"""The rate that keeps a target in the middle of the picture, from bearings that are already old."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from ..bridge_config import GimbalConfig
from .delay import HiddenDelay
from .guards import OverrunGuard, SwingGuard

_SMOOTHING = 0.4
"""Seconds over which the target's own rate is averaged."""
_JITTER = math.radians(2)
"""What noise and uneven stamps may add to the step from one bearing to the next."""
_SAMPLES_KEPT = 2.0
"""Seconds."""
_RATE_SPAN = 0.1
"""Seconds over which a past rate of the gimbal is measured."""
_STUCK_BELOW, _STUCK_OVER = 0.7, 1.0
"""A gimbal is stuck if it makes less than this share of the turn that was asked over so many seconds."""
_REPORT_RESOLUTION = math.radians(0.1)
_REPORT_AGES = (0.0, 0.15)
"""The fewest and the most seconds that a gimbal's report is taken to need to reach us."""


class AxisModel:
    """Where the rates that we sent have taken one axis of the gimbal, modelled as a first-order lag."""

    def __init__(self, lag: float, seconds_kept: float, now: float) -> None:
        self._lag, self._seconds_kept = max(lag, 1e-6), seconds_kept
        self._times, self._angles = deque([now]), deque([0.0])
        self._rate = 0.0
        self.commanded_rate = 0.0

    def advance(self, now: float) -> None:
        """Move on to the present, under the rate that was last commanded."""
        elapsed = now - self._times[-1]
        if elapsed <= 0:
            return
        change = -math.expm1(-elapsed / self._lag) * (self.commanded_rate - self._rate)
        self._rate += change
        self._times.append(now)
        self._angles.append(self._angles[-1] + self.commanded_rate * elapsed - change * self._lag)
        while now - self._times[0] > self._seconds_kept:
            self._times.popleft()
            self._angles.popleft()

    def angles_at(self, times: np.ndarray) -> np.ndarray:
        """Return the angles at some moments of the recent past."""
        return np.interp(times, self._times, self._angles)

    def state_at(self, time: float) -> tuple[float, float]:
        """Return the angle and the rate at a moment of the recent past."""
        before, angle = self.angles_at(np.array([time - _RATE_SPAN, time]))
        return angle, (angle - before) / _RATE_SPAN

    def resting_angle(self) -> float:
        """Return the angle at which the axis would come to rest if it were halted now."""
        return self._angles[-1] + self._rate * self._lag


class AxisSteering:
    """Steers pitch or yaw, in the frame of the ground.

    Feedback alone would lag behind a moving target, or else swing. So a model gives the gimbal's angle when
    each image was taken, and with it the target's own direction and rate, as in a Smith predictor.
    """

    def __init__(self, config: GimbalConfig, now: float) -> None:
        self._config = config
        self._limit = math.radians(config.max_rate)
        self._delay, self._swings, self._overrun = HiddenDelay(config.max_age), SwingGuard(), OverrunGuard()
        self._model = AxisModel(config.lag, _SAMPLES_KEPT + config.max_age + self._delay.longest, now)
        self._sightings: deque[tuple[float, float]] = deque()
        """When each image was taken by its stamp, and the target's angle from the middle of it."""
        self._reports: deque[tuple[float, float]] = deque()
        """When the gimbal reported its angle, and that angle."""

    @property
    def rate(self) -> float:
        """The rate to send."""
        return self._model.commanded_rate

    @property
    def gave_up(self) -> bool:
        """Whether the axis stands still until `try_again`: the picture is too late, or the axis has swung."""
        return self._delay.given_up or self._swings.tripped

    def advance(self, now: float) -> None:
        """Keep the model up to date. Call it often, also while the gimbal is halted."""
        self._model.advance(now)

    def hear_angle(self, angle: float, now: float) -> None:
        """Take the angle that the gimbal reports."""
        _append(self._reports, now, angle)

    def halt(self, now: float) -> None:
        """Set the rate to zero, and forget the target's motion."""
        self._model.advance(now)
        self._model.commanded_rate = 0.0
        self._sightings.clear()
        self._overrun.reset()

    def try_again(self) -> None:
        """Give an axis that gave up another chance. A delay that was within bounds is kept."""
        self._swings = SwingGuard()
        if self._delay.too_long:
            self._delay = HiddenDelay(self._config.max_age)

    def steer(self, offset: float, age: float, now: float) -> None:
        """Set the rate from the target's angle off centre, in an image that is `age` seconds old."""
        self._model.advance(now)
        if self._box_jumped(offset, now - age):
            self._sightings.clear()  # A jump is no motion, and it would mask the gimbal's answer to it.
        _append(self._sightings, now - age, offset)
        times, offsets = np.array(self._sightings).T
        self._swings.update(offset, now)
        if self._is_stuck():
            self._overrun.reset()
        else:
            self._delay.update(times, offsets, self._model.angles_at, age)
            taken = times[-1] - self._delay.proven_seconds
            if self._overrun.trips(offset, times[-1], *self._model.state_at(taken)):
                self._delay.doubt(times[-1])
        if self._delay.too_long or self.gave_up:
            self._model.commanded_rate = 0.0
            return

        times = times - self._delay.seconds
        directions = self._model.angles_at(times) + offsets
        target_rate = self._limited(_smoothed_rate(times, directions))
        # Compare where both will be once the gimbal has answered.
        predicted = directions[-1] + target_rate * (now - times[-1] + self._config.lag)
        error = predicted - self._model.resting_angle()
        self._model.commanded_rate = self._limited(target_rate + self._config.gain * error)

    def _box_jumped(self, offset: float, time: float) -> bool:
        if not self._sightings:
            return False
        last_time, last_offset = self._sightings[-1]
        return abs(offset - last_offset) > self._limit * abs(time - last_time) + _JITTER

    def _is_stuck(self) -> bool:
        """Whether the gimbal itself falls far short of the model, as at an end stop. No delay does that."""
        if len(self._reports) < 2:
            return False
        times, reported = np.array(self._reports).T
        recent = times > times[-1] - _STUCK_OVER
        asked = min(np.ptp(self._model.angles_at(times[recent] - age)) for age in _REPORT_AGES)
        made = np.ptp(np.unwrap(reported[recent]))
        return bool(made + _REPORT_RESOLUTION < _STUCK_BELOW * asked)

    def _limited(self, rate: float) -> float:
        return float(min(max(rate, -self._limit), self._limit))


def _append(samples: deque[tuple[float, float]], time: float, angle: float) -> None:
    """Add to the recent samples, whose times must rise. A repeated time replaces the one before."""
    while samples and samples[-1][0] >= time:
        samples.pop()
    samples.append((time, angle))
    while time - samples[0][0] > _SAMPLES_KEPT:
        samples.popleft()


def _smoothed_rate(times: np.ndarray, angles: np.ndarray) -> float:
    """Return an exponential average of the rate between samples, starting from rest."""
    fading = np.exp((times - times[-1]) / _SMOOTHING)
    weights = np.diff(fading)
    if len(times) > 1 and times[-1] - times[0] > _SAMPLES_KEPT / 2:
        weights /= weights.sum()  # By now the start no longer counts.
    return float(np.sum(weights * np.diff(angles) / np.diff(times)))
