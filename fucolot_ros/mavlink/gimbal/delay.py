"""How late a bearing is: by its stamp, and by the delay before that, as in a network camera."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..bridge_config import GimbalConfig

_OTHER_CLOCK_BEYOND = 60.0
"""Seconds. No video starts out this late, whereas a camera's or a simulator's clock is off by years."""
_STEADY_GROWTH = 10.0
"""Seconds by which a backlog may grow from one bearing to the next."""

_STEP = 0.025
"""Seconds between the delays that are tried."""
_BEYOND_LIMIT = 1.0
"""Seconds past the greatest allowed age that are tried too, so that too long a delay can be told."""
_SPAN = 0.15
"""Seconds over which a rate is measured. Over less, a pixel of noise would look like a jolt."""
_USUAL_ACCELERATION = math.radians(25)
"""Radians a second squared that a target may reach by itself. Only more counts as a jolt."""
_GREATEST_ACCELERATION = math.radians(80)
"""Jolts are capped here, or one jump of the box would outweigh everything else."""
_JOLT_UNIT = math.radians(2) ** 2
_WANDER_UNIT = math.radians(0.2) ** 2
"""The smallest misfits that mean anything. Misfits are divided by these, so that they can be added."""
_PROOF = 30.0
"""The most misfit that a noisy box gives by chance. A delay is proven if it wins by more."""
_SOMEWHAT, _CLEARLY, _AGAINST_PROOF = 1.5, 3.0, 30.0
"""How many times better another delay must fit. A target that weaves can mimic a long one."""
_CALM_OFFSET, _CALM_PERIOD = math.radians(1), 0.5
"""With the target this near the middle, a wrong delay does no harm yet, and is judged only this often."""


class BearingAge:
    """Tells an old stamp from one of another clock, for which `gimbal.image_age` stands in."""

    def __init__(self, config: GimbalConfig) -> None:
        self._config = config
        self._last_age = -math.inf

    def measure(self, stamp: float, clock: float) -> float | None:
        """Return the age by the stamp, or None if the stamp is not of the clock that now reads `clock`."""
        age = clock - stamp
        if not self._config.trust_stamps or stamp == 0 or age < 0:
            return None
        # A backlog that grows past the bound does not thereby become another clock.
        if age > max(_OTHER_CLOCK_BEYOND, self._last_age + _STEADY_GROWTH):
            return None
        self._last_age = age
        return age


class HiddenDelay:
    """Estimates the delay from how late the picture shows the gimbal's own moves.

    The target's direction is the gimbal's angle plus the bearing. With the right delay the gimbal's moves
    cancel in that sum, and with a wrong one they remain as jolts. So the smoothest sum tells the delay.

    Until the picture has once been seen to follow, a slow drift of the sum counts too: a small offset that
    never shrinks would otherwise wind the rate up without a jolt. A halt on a false alarm is itself a move,
    which the picture then shows in time, and so the alarm ends.
    """

    def __init__(self, max_age: float) -> None:
        self._max_age = max_age
        self.longest = max_age + _BEYOND_LIMIT
        self._candidates = np.arange(0, self.longest, _STEP)
        self._chosen = 0
        self._verified = False
        self._alarm_at: float | None = None
        self._judged_from = self._judged_at = -math.inf
        self.proven_seconds = 0.0
        """The delay with which the picture was last seen to follow. `seconds` may be a mere guess."""
        self.given_up = False
        """Whether the alarm has stood for so long that it is final."""

    @property
    def too_long(self) -> bool:
        """Whether pictures seem older than `max_age`, or do not show the gimbal's moves at all."""
        return self._alarm_at is not None

    @property
    def seconds(self) -> float:
        """The delay, on top of the age that the stamps give."""
        return float(self._candidates[self._chosen])

    def doubt(self, time: float) -> None:
        """Raise the alarm, and judge only by what follows.

        The gimbal answers a target's jolt at once, so that jolt masks its own. The halt's is not masked.
        """
        if self._alarm_at is None:
            self._alarm_at = self._judged_from = time
            self._verified = False

    def update(
        self,
        times: np.ndarray,
        offsets: np.ndarray,
        angles_at: Callable[[np.ndarray], np.ndarray],
        age: float,
    ) -> None:
        """Take the recent bearings with their rising times, the gimbal's past, and the newest one's age."""
        is_calm = self._alarm_at is None and abs(offsets[-1]) < _CALM_OFFSET
        if is_calm and 0 <= times[-1] - self._judged_at < _CALM_PERIOD:
            return
        self._judged_at = times[-1]
        judged = times >= min(self._judged_from, times[-1])
        times, offsets = times[judged], offsets[judged]
        # One row for each candidate, and a last one for a picture that shows none of the gimbal's moves.
        directions = np.vstack([angles_at(times - self._candidates[:, None]) + offsets, offsets])
        misfits = [_jolts(times, directions) / _JOLT_UNIT]
        if not self._verified:
            misfits.append(_wander(times, directions) / _WANDER_UNIT)
        misfit = np.sum(misfits, axis=0)
        allowed = 1 + int(max(self._max_age - age, 0) / _STEP)
        best = int(np.argmin(misfit[:allowed]))

        # A short delay also fits when the gimbal was still. To count, it must explain what the picture does.
        otherwise = misfit[allowed:].min()
        if self._alarm_at is not None:
            # Later on, the picture may show old moves that no candidate explains, and fit one by chance.
            self.given_up = self.given_up or times[-1] - self._alarm_at > self._max_age + 2 * _SPAN
            if not self.given_up and _beats(misfit[best], otherwise):
                self._alarm_at, self.proven_seconds = None, float(self._candidates[best])
        elif _beats(misfit[best] + _PROOF, otherwise):
            self._verified, self.proven_seconds = True, float(self._candidates[best])
        elif any(self._suggests_too_long(each, allowed) for each in misfits):
            self._alarm_at, self._verified = times[-1], False

        if _beats(misfit[best], misfit[self._chosen], _SOMEWHAT if best < self._chosen else _CLEARLY):
            self._chosen = best

    def _suggests_too_long(self, misfit: np.ndarray, allowed: int) -> bool:
        """The last row is left out, because good tracking alone keeps the bearing smooth."""
        factor = _AGAINST_PROOF if self._verified else _CLEARLY
        return _beats(misfit[allowed:-1].min(), misfit[:allowed].min(), factor)


def _beats(misfit: float, other: float, factor: float = _CLEARLY) -> bool:
    """Return whether one misfit is less than another by a factor, and by at least one unit."""
    return factor * misfit + 1 < other


def _wander(times: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Return for each row of angles its mean squared distance from a steady course."""
    if len(times) < 3:
        return np.zeros(len(paths))
    times, paths = times - times.mean(), paths - paths.mean(axis=1, keepdims=True)
    rates = paths @ times / (times @ times)
    return np.mean((paths - rates[:, None] * times) ** 2, axis=1)


def _jolts(times: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Return for each row of angles the integral of its squared acceleration, beyond the usual."""
    last = np.arange(len(times))
    middle = np.searchsorted(times, times - _SPAN, side="right") - 1
    first = middle[np.maximum(middle, 0)]
    complete = first >= 0
    first, middle, last = first[complete], middle[complete], last[complete]

    rate_before = (paths[:, middle] - paths[:, first]) / (times[middle] - times[first])
    rate_after = (paths[:, last] - paths[:, middle]) / (times[last] - times[middle])
    acceleration = 2 * (rate_after - rate_before) / (times[last] - times[first])
    excess = (np.abs(acceleration) - _USUAL_ACCELERATION).clip(0, _GREATEST_ACCELERATION)
    return np.sum(excess**2 * (times[last] - times[last - 1]), axis=1)
