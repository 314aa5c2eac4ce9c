"""FOLLOW_TARGET, and how it ends. It commands nothing: only the pilot can choose the Follow mode."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..link import Link
from .geo_target import GeoTarget

_PERIOD = 0.1
_STANDSTILLS = 8
"""Both autopilots carry the last velocity on for 3 s, and PX4's filter takes up a new one only in steps."""
_HAS_POSITION_AND_VELOCITY = 0b11
_UNKNOWN_VECTOR, _UNKNOWN_ATTITUDE = (0.0,) * 3, (0.0,) * 4


class FollowStream:
    """Sends a target ten times a second. Without one, it says that the last stands still, and then nothing.

    It speaks as `system_id`, because ArduPilot drops what bears its own.
    """

    def __init__(self, link: Link, system_id: int, height_error: float) -> None:
        self._sender, self._height_error = link.sender_as(system_id), height_error
        self._last: GeoTarget | None = None
        self._standstills_owed = 0
        self._due = -math.inf
        self._now = 0.0

    def tick(self, target: GeoTarget | None, now: float) -> None:
        """Send what is due. The first standstill goes at once."""
        self._now = now
        just_ended = target is None and self._standstills_owed == _STANDSTILLS
        if now < self._due and not just_ended:
            return
        self._due = self._due + _PERIOD if 0 <= now - self._due < _PERIOD else now + _PERIOD
        if target and target.velocity:
            self._last, self._standstills_owed = target, _STANDSTILLS
            self._send(target, target.velocity)
        elif self._last and self._standstills_owed:
            self._standstills_owed -= 1
            self._send(self._last, (0.0, 0.0))

    def close(self, sleep: Callable[[float], None]) -> None:
        """Send the standstills that are owed, at their usual pace: PX4 passes over most of a burst."""
        while self._standstills_owed:
            self._due = -math.inf
            self.tick(None, self._now + _PERIOD)
            sleep(_PERIOD if self._standstills_owed else 0.0)

    def _send(self, target: GeoTarget, velocity: tuple[float, float]) -> None:
        self._sender.follow_target_send(
            round(self._now * 1000),
            _HAS_POSITION_AND_VELOCITY,
            *target.coordinates,
            vel=(*velocity, 0.0),
            acc=_UNKNOWN_VECTOR,
            attitude_q=_UNKNOWN_ATTITUDE,
            rates=_UNKNOWN_VECTOR,
            position_cov=(target.position_error, target.position_error, self._height_error),
            custom_state=0,
        )
