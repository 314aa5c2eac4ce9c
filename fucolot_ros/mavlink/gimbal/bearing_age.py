"""How old a bearing is, by its stamp."""

from __future__ import annotations

import math

from ..bridge_config import GimbalConfig

_OTHER_CLOCK_BEYOND = 60.0
"""Seconds. No video starts out this late, whereas a camera's or a simulator's clock is off by years."""
_STEADY_GROWTH = 10.0
"""Seconds by which a backlog may grow from one bearing to the next."""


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
