"""The box on the operator's screen. No station ages it, so it must be taken away as soon as it is stale."""

from __future__ import annotations

import math

from .dialect import mav
from .link import Link
from .selections import Corners

_USUAL, _SHORTEST, _LONGEST = 0.2, 0.05, 1.0
"""Seconds between messages."""
_SILENCE = 0.3
"""Seconds. A living tracker reports ten times a second."""
_CLEARINGS = 3
"""Messages that still go out once the stream is off, in case one is lost."""


class BoxStream:
    """It runs unasked, because QGroundControl 5.0 never asks."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._box: Corners | None = None
        self._heard_at = self._sent_at = -math.inf
        self._interval, self._on, self._shown, self._owed = _USUAL, True, False, 0

    def hear(self, box: Corners | None, now: float) -> None:
        self._box, self._heard_at = box, now
        self.tick(now)

    def set_interval(self, microseconds: float) -> bool:
        """Take -1 for off, and 0 for the usual. Return False for nonsense."""
        if microseconds != -1 and not 0 <= microseconds < math.inf:
            return False
        self._on = microseconds != -1
        self._interval = min(max(microseconds / 1e6, _SHORTEST), _LONGEST) if microseconds > 0 else _USUAL
        return True

    def resume(self) -> None:
        self._on = True

    def tick(self, now: float) -> None:
        if now - self._heard_at > _SILENCE:
            self._box = None
        box = self._box if self._on else None
        due = now - self._sent_at >= self._interval and (self._on or self._owed)
        if due or (box is not None) != self._shown:
            self._sent_at = now
            self.send()

    def send(self) -> None:
        """Mission Planner draws only an active rectangle, so that is what a clicked target is too."""
        box, unknown = self._box if self._on else None, [math.nan] * 7
        self._shown, self._owed = box is not None, _CLEARINGS if box else max(self._owed - 1, 0)
        send = self._link.send.camera_tracking_image_status_send
        if box is None:
            send(mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE, mav.CAMERA_TRACKING_MODE_NONE, 0, *unknown)
            return
        left, top, right, bottom = box
        kind = mav.CAMERA_TRACKING_MODE_RECTANGLE, mav.CAMERA_TRACKING_TARGET_DATA_IN_STATUS
        point = (left + right) / 2, (top + bottom) / 2, (right - left) / 2
        send(mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE, *kind, *point, *box)

    def close(self) -> None:
        self._box = None
        for _ in range(_CLEARINGS):
            self.send()
