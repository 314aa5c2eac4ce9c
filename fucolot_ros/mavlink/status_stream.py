"""When a tracking status is sent. No station ages one, so it must be taken away as soon as it is stale."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from .dialect import mav
from .link import Link
from .selections import Corners

TRACKER_SILENCE = 0.3
"""Seconds. A living tracker reports ten times a second."""
_USUAL, _SHORTEST, _LONGEST = 0.2, 0.05, 1.0
"""Seconds between messages."""
_CLEARINGS = 3
"""Idle messages that still go out once the stream is quiet, in case one is lost."""

T = TypeVar("T")


class StatusStream(ABC, Generic[T]):
    """Sends what is known of the target. It runs unasked, because QGroundControl 5.0 never asks.

    With `repeats_idle`, or once a station has asked for the stream, it goes on while nothing is known.
    """

    def __init__(self, link: Link, repeats_idle: bool) -> None:
        self._link, self._repeats_idle = link, repeats_idle
        self._target: T | None = None
        self._heard_at = self._sent_at = -math.inf
        self._interval, self._on = _USUAL, True
        self._is_shown, self._clearings_owed = False, 0
        self.asked_for = False
        """Whether a station has set its interval, and not switched it off."""

    def hear(self, target: T | None, now: float) -> None:
        """Take what is to be sent, or None while nothing is known."""
        self._target, self._heard_at = target, now
        self.tick(now)

    def set_interval(self, microseconds: float) -> bool:
        """Set the time between messages: -1 is off, and 0 the usual. Return False for nonsense."""
        if microseconds != -1 and not 0 <= microseconds < math.inf:
            return False
        self._on = self.asked_for = microseconds != -1
        self._interval = min(max(microseconds / 1e6, _SHORTEST), _LONGEST) if microseconds > 0 else _USUAL
        return True

    def resume(self) -> None:
        """Switch the stream on again, for a new pick."""
        self._on = True

    def tick(self, now: float) -> None:
        """Send a message if one is due, and at once if the target comes or goes."""
        if now - self._heard_at > TRACKER_SILENCE:
            self._target = None
        shows = self._on and self._target is not None
        idles = self._clearings_owed > 0 or (self._on and (self._repeats_idle or self.asked_for))
        if shows != self._is_shown or (now - self._sent_at >= self._interval and (shows or idles)):
            self._sent_at = now
            self._send()

    def answer(self) -> None:
        """Send a message now, for a station that asks for one."""
        self._send()

    def close(self) -> None:
        """Take the target off the screen for good."""
        self._target = None
        for _ in range(_CLEARINGS if self._repeats_idle else self._clearings_owed):
            self._send()

    def _send(self) -> None:
        target = self._target if self._on else None
        self._is_shown = target is not None
        if target is None:
            self._clearings_owed = max(self._clearings_owed - 1, 0)
            self._send_idle()
        else:
            self._clearings_owed = _CLEARINGS
            self._send_active(target)

    @abstractmethod
    def _send_active(self, target: T) -> None: ...

    @abstractmethod
    def _send_idle(self) -> None: ...


class BoxStream(StatusStream[Corners]):
    """Sends CAMERA_TRACKING_IMAGE_STATUS. Mission Planner draws only rectangles, so a click's is one too."""

    def __init__(self, link: Link) -> None:
        super().__init__(link, repeats_idle=True)

    def _send_active(self, target: Corners) -> None:
        left, top, right, bottom = target
        kind = mav.CAMERA_TRACKING_MODE_RECTANGLE, mav.CAMERA_TRACKING_TARGET_DATA_IN_STATUS
        point = (left + right) / 2, (top + bottom) / 2, (right - left) / 2
        self._link.send.camera_tracking_image_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE, *kind, *point, *target
        )

    def _send_idle(self) -> None:
        self._link.send.camera_tracking_image_status_send(
            mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE, mav.CAMERA_TRACKING_MODE_NONE, 0, *[math.nan] * 7
        )
