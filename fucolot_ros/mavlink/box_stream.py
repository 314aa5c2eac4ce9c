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
    """Sends CAMERA_TRACKING_IMAGE_STATUS. It runs unasked, because QGroundControl 5.0 never asks."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._box: Corners | None = None
        self._heard_at = self._sent_at = -math.inf
        self._interval, self._on = _USUAL, True
        self._box_is_shown, self._clearings_owed = False, 0

    def hear(self, box: Corners | None, now: float) -> None:
        """Take the tracker's box, or None while it has none."""
        self._box, self._heard_at = box, now
        self.tick(now)

    def set_interval(self, microseconds: float) -> bool:
        """Set the time between messages: -1 is off, and 0 the usual. Return False for nonsense."""
        if microseconds != -1 and not 0 <= microseconds < math.inf:
            return False
        self._on = microseconds != -1
        self._interval = min(max(microseconds / 1e6, _SHORTEST), _LONGEST) if microseconds > 0 else _USUAL
        return True

    def resume(self) -> None:
        """Switch the stream on again, for a new pick."""
        self._on = True

    def tick(self, now: float) -> None:
        """Send a message if one is due, and at once if the box comes or goes."""
        if now - self._heard_at > _SILENCE:
            self._box = None
        box = self._box if self._on else None
        due = now - self._sent_at >= self._interval and (self._on or self._clearings_owed > 0)
        if due or (box is not None) != self._box_is_shown:
            self._sent_at = now
            self.send()

    def send(self) -> None:
        """Send the box now. Mission Planner draws only a rectangle, so a clicked target is one too."""
        box = self._box if self._on else None
        self._box_is_shown = box is not None
        send = self._link.send.camera_tracking_image_status_send
        if box is None:
            self._clearings_owed = max(self._clearings_owed - 1, 0)
            unknown = [math.nan] * 7
            send(mav.CAMERA_TRACKING_STATUS_FLAGS_IDLE, mav.CAMERA_TRACKING_MODE_NONE, 0, *unknown)
            return
        self._clearings_owed = _CLEARINGS
        left, top, right, bottom = box
        kind = mav.CAMERA_TRACKING_MODE_RECTANGLE, mav.CAMERA_TRACKING_TARGET_DATA_IN_STATUS
        point = (left + right) / 2, (top + bottom) / 2, (right - left) / 2
        send(mav.CAMERA_TRACKING_STATUS_FLAGS_ACTIVE, *kind, *point, *box)

    def close(self) -> None:
        """Take the box off the screen for good."""
        self._box = None
        for _ in range(_CLEARINGS):
            self.send()
