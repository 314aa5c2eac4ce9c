"""The target's place on the operator's map."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..dialect import mav
from ..link import Link
from ..status_stream import StatusStream
from .geo_target import GeoTarget


class GeoStream(StatusStream[GeoTarget]):
    """Sends CAMERA_TRACKING_GEO_STATUS.

    `receiver_errors` returns the aircraft's own horizontal and vertical errors. A place on a map has them.
    """

    def __init__(self, link: Link, receiver_errors: Callable[[], tuple[float, float]]) -> None:
        super().__init__(link, repeats_idle=False)
        self._receiver_errors = receiver_errors

    def answer(self) -> None:
        """Send the place for a station that asks for one message, also if it has switched the stream off."""
        if self._target and not self._on:
            self._send_active(self._target)
        else:
            super().answer()

    def _send_active(self, target: GeoTarget) -> None:
        horizontal, vertical = self._receiver_errors()
        errors = math.hypot(target.position_error, horizontal), math.hypot(target.height_error, vertical)
        velocity = (
            (*target.velocity, -target.climb, target.velocity_error) if target.velocity else (math.nan,) * 4
        )
        self._link.send.camera_tracking_geo_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE,
            *target.coordinates,
            *errors,
            *velocity,
            target.distance,
            *_course(target),
        )

    def _send_idle(self) -> None:
        self._link.send.camera_tracking_geo_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE, 0, 0, *[math.nan] * 10
        )


def _course(target: GeoTarget) -> tuple[float, float]:
    """Return the direction of travel, clockwise from north, and its error. A slow target has none."""
    north, east = target.velocity or (0.0, 0.0)
    speed = math.hypot(north, east)
    if speed <= target.velocity_error:
        return math.nan, math.nan
    return math.atan2(east, north) % math.tau, target.velocity_error / math.sqrt(2) / speed
