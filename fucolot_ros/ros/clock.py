"""The time by which images and boxes age."""

from __future__ import annotations

import time

from rclpy.clock import Clock


class StreamClock:
    """Call it for seconds that never go back: simulated ones if there are any, else the steady clock's.

    A paused or slow bag is then no stall, a looped one no jump, and neither is a system clock that is set
    in flight. Until /clock is heard we use real time, so that a stray use_sim_time fails safe.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._simulated = False
        self._reading = time.monotonic()
        self._elapsed = 0.0

    def __call__(self) -> float:
        nanoseconds = self._clock.now().nanoseconds if self._clock.ros_time_is_active else 0
        simulated = self._clock.ros_time_is_active and (self._simulated or nanoseconds > 0)
        reading = nanoseconds / 1e9 if simulated else time.monotonic()
        if simulated == self._simulated:
            self._elapsed += max(reading - self._reading, 0.0)
        self._simulated, self._reading = simulated, reading
        return self._elapsed
