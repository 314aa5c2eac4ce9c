"""FOLLOW_TARGET, and how it ends. It commands nothing: only the pilot can choose the Follow mode."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace

from ..link import Link
from .geo_target import GeoTarget

_PERIOD, _ENDING_PERIOD = 0.1, 0.14
"""Seconds. PX4 passes over a velocity that comes within 0.1 s of the last, and an ending needs each one."""
_FADE, _AT_REST = 0.7, 0.01
"""The share of its speed that an ending keeps from message to message, and the m/s at which it is over."""
_NUDGE = 0.001
"""Metres of altitude. PX4 takes up a place that repeats to the bit only half as often."""
_WITHDRAWALS = 3
_HAS_POSITION_AND_VELOCITY = 0b11
_UNKNOWN_VECTOR, _UNKNOWN_ATTITUDE = (0.0,) * 3, (0.0,) * 4


class FollowStream:
    """Sends a target ten times a second. Without one, it brings the last to rest, and then withdraws it.

    It speaks as `system_id`, because ArduPilot drops what bears its own.
    """

    def __init__(self, link: Link, system_id: int) -> None:
        self._sender = link.sender_as(system_id)
        self._followed: GeoTarget | None = None
        self._ending: deque[GeoTarget] = deque()
        self._due = self._sent_at = -math.inf
        self._now = 0.0

    def tick(self, target: GeoTarget | None, now: float) -> None:
        """Send what is due."""
        self._now = now
        if target is None:
            self._end()
            if self._ending and now - self._sent_at >= _ENDING_PERIOD - 0.01:  # A tick may be a little early.
                self._send(self._ending.popleft())
            return
        self._followed = target
        if now >= self._due:
            self._due = self._due + _PERIOD if now - self._due < _PERIOD else now + _PERIOD
            self._send(target)

    def lose(self) -> None:
        """Note that the target is out of sight, so that it comes to rest where it was last seen."""
        self._followed = self._followed and self._followed.as_last_seen()

    def close(self, sleep: Callable[[float], None]) -> None:
        """Send the rest of the ending, at its usual pace."""
        self._end()
        while self._ending:
            sleep(_ENDING_PERIOD)
            self._now += _ENDING_PERIOD
            self._send(self._ending.popleft())

    def _end(self) -> None:
        if self._followed:
            self._ending, self._followed = deque(_ending_of(self._followed)), None

    def _send(self, target: GeoTarget) -> None:
        self._sent_at = self._now
        self._sender.follow_target_send(
            round(self._now * 1000),
            0 if math.isnan(target.altitude) else _HAS_POSITION_AND_VELOCITY,
            *target.coordinates,
            vel=(*(target.velocity or (0.0, 0.0)), 0.0),
            acc=_UNKNOWN_VECTOR,
            attitude_q=_UNKNOWN_ATTITUDE,
            rates=_UNKNOWN_VECTOR,
            position_cov=(target.position_error, target.position_error, target.height_error),
            custom_state=0,
        )


def _ending_of(target: GeoTarget) -> Iterator[GeoTarget]:
    """Yield the target at one place with a speed that fades, and then with no altitude.

    Both autopilots carry the last motion on through 3 s of silence, so it must have ceased. PX4 also
    estimates an acceleration, which a sudden stop would turn backwards. And PX4 starts from its last message
    whenever Follow is chosen, unless that has no altitude. ArduPilot drops such a one, as it claims nothing.
    """
    (north, east), nudge = target.velocity or (0.0, 0.0), 0.0
    while math.hypot(north, east) > _AT_REST:
        north, east, nudge = north * _FADE, east * _FADE, nudge + _NUDGE
        yield replace(target, velocity=(north, east), altitude=target.altitude + nudge)
    yield replace(target, velocity=(0.0, 0.0))
    yield from [replace(target, velocity=(0.0, 0.0), altitude=math.nan)] * _WITHDRAWALS
