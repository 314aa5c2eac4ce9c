"""The rate that keeps a target in the middle of the picture, from bearings that are already old."""

from __future__ import annotations

import math
from array import array
from bisect import bisect, bisect_left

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


class AngleHistory:
    """The angles of the last so many seconds. They are in arrays, which NumPy reads without a copy."""

    def __init__(self, seconds_kept: float) -> None:
        self._seconds_kept = seconds_kept
        self.times, self.angles = array("d"), array("d")

    def append(self, time: float, angle: float) -> None:
        """Add a sample in place of any that are as late, so that the times rise."""
        later, old = bisect_left(self.times, time), bisect_left(self.times, time - self._seconds_kept)
        del self.times[later:], self.angles[later:], self.times[:old], self.angles[:old]
        self.times.append(time)
        self.angles.append(angle)

    def clear(self) -> None:
        """Forget all."""
        del self.times[:], self.angles[:]

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return the angles at some moments, between those of the samples."""
        return np.interp(times, self.times, self.angles)

    def sweep(self, start: float, stop: float) -> float:
        """Return the angle between the two ends of the motion from after one time up to another."""
        angles = self.angles[bisect(self.times, start) : bisect(self.times, stop)]
        return max(angles) - min(angles) if angles else 0.0


class AxisModel:
    """Where the rates that we sent have taken one axis of the gimbal, modelled as a first-order lag."""

    def __init__(self, lag: float, seconds_kept: float, now: float) -> None:
        self._lag = max(lag, 1e-6)
        self.past = AngleHistory(seconds_kept)
        self.past.append(now, 0.0)
        self._rate = 0.0
        self.commanded_rate = 0.0

    def advance(self, now: float) -> None:
        """Move on to the present, under the rate that was last commanded."""
        elapsed = now - self.past.times[-1]
        if elapsed <= 0:
            return
        change = -math.expm1(-elapsed / self._lag) * (self.commanded_rate - self._rate)
        self._rate += change
        self.past.append(now, self.past.angles[-1] + self.commanded_rate * elapsed - change * self._lag)

    def state_at(self, time: float) -> tuple[float, float]:
        """Return the angle and the rate at a moment of the recent past."""
        before, angle = self.past.at(np.array([time - _RATE_SPAN, time])).tolist()
        return angle, (angle - before) / _RATE_SPAN

    def resting_angle(self) -> float:
        """Return the angle at which the axis would come to rest if it were halted now."""
        return self.past.angles[-1] + self._rate * self._lag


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
        self._sightings = AngleHistory(_SAMPLES_KEPT)
        """When each image was taken by its stamp, and the target's angle from the middle of it."""
        self._reports = AngleHistory(_SAMPLES_KEPT)
        """When the gimbal reported its angle, and that angle without any wrap at half a turn."""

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
        last = self._reports.angles[-1] if self._reports.angles else angle
        self._reports.append(now, last + math.remainder(angle - last, math.tau))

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
        self._sightings.append(now - age, offset)
        times, offsets = np.array(self._sightings.times), np.array(self._sightings.angles)
        self._swings.update(offset, now)
        if self._is_stuck():
            self._overrun.reset()
        else:
            self._delay.update(times, offsets, self._model.past.at, age)
            taken = now - age - self._delay.proven_seconds
            if self._overrun.trips(offset, now - age, *self._model.state_at(taken)):
                self._delay.doubt(now - age)
        if self._delay.too_long or self.gave_up:
            self._model.commanded_rate = 0.0
            return

        times = times - self._delay.seconds
        directions = self._model.past.at(times) + offsets
        target_rate = self._limited(_smoothed_rate(times, directions))
        # Compare where both will be once the gimbal has answered.
        predicted = directions[-1] + target_rate * (now - times[-1] + self._config.lag)
        error = predicted - self._model.resting_angle()
        self._model.commanded_rate = self._limited(target_rate + self._config.gain * error)

    def _box_jumped(self, offset: float, time: float) -> bool:
        if not self._sightings.times:
            return False
        last_time, last_offset = self._sightings.times[-1], self._sightings.angles[-1]
        return abs(offset - last_offset) > self._limit * abs(time - last_time) + _JITTER

    def _is_stuck(self) -> bool:
        """Whether the gimbal itself falls far short of the model, as at an end stop. No delay does that."""
        if len(self._reports.times) < 2:
            return False
        stop = self._reports.times[-1]
        start = self._reports.times[bisect(self._reports.times, stop - _STUCK_OVER)]
        asked = min(self._model.past.sweep(start - age, stop - age) for age in _REPORT_AGES)
        return self._reports.sweep(stop - _STUCK_OVER, stop) + _REPORT_RESOLUTION < _STUCK_BELOW * asked

    def _limited(self, rate: float) -> float:
        return float(min(max(rate, -self._limit), self._limit))


def _smoothed_rate(times: np.ndarray, angles: np.ndarray) -> float:
    """Return an exponential average of the rate between samples, starting from rest."""
    fading = np.exp((times - times[-1]) / _SMOOTHING)
    weights = fading[1:] - fading[:-1]
    if len(times) > 1 and times[-1] - times[0] > _SAMPLES_KEPT / 2:
        weights /= 1 - fading[0]  # By now the start no longer counts.
    return float(weights @ ((angles[1:] - angles[:-1]) / (times[1:] - times[:-1])))
