"""Fewer and smaller pictures for a slow link, so that none waits in a queue and arrives late."""

from __future__ import annotations

from collections import deque
from functools import cached_property

import cv2
import numpy as np

from ..interface.preview import Jpeg, Preview

_SMALLER = ((960, 65), (640, 60), (480, 50), (320, 45), (192, 40))
"""The longest sides and qualities of a preview's smaller copies."""
_SHARE_OF_LINK = 0.75
_FIRST_BYTES_A_SECOND, _LEARNING_RATE = 100_000, 0.3
_OVERDUE = 0.5
"""Seconds beyond the round trip after which a missing answer shows a queue."""
_ROUND_TRIP_MEMORY = 5.0
_PICTURES_UNDER_WAY, _MORE_A_SECOND = 2, 10
"""The most unanswered pictures, and how many more for each second of the round trip."""


class Sizes:
    """A preview at several sizes. Each is made when the first viewer needs it."""

    def __init__(self, preview: Preview) -> None:
        self.preview, self._jpegs = preview, {0: preview.jpeg.data}

    def within(self, nbytes: float, last_level: int) -> tuple[int, bytes]:
        """Return the level and bytes of the largest that fits, or else of the smallest. Level 0 is whole."""
        if len(self._jpegs[0]) <= nbytes:
            return 0, self._jpegs[0]
        for level in range(max(last_level - 1, 1), len(_SMALLER) + 1):
            if level not in self._jpegs:
                self._jpegs[level] = Jpeg.of(self._pixels, *_SMALLER[level - 1]).data
            if len(self._jpegs[level]) <= nbytes:
                break
        return level, self._jpegs[level]

    @cached_property
    def _pixels(self) -> np.ndarray:
        return cv2.imdecode(np.frombuffer(self._jpegs[0], np.uint8), cv2.IMREAD_COLOR)


class Pacer:
    """Measures one viewer's link by the page's answer to each message. Times are in seconds.

    Small messages give the round trip. What a picture takes beyond that is the time for its bytes, and for
    the device to decode them.
    """

    def __init__(self) -> None:
        self._unanswered: dict[int, tuple[float, int]] = {}
        self._round_trips: deque[tuple[float, float]] = deque()
        self._seconds_a_byte, self._pictures = 1 / _FIRST_BYTES_A_SECOND, 0
        self._count, self._free_at, self._last_picture_answered = 0, 0.0, 0.0

    @property
    def round_trip(self) -> float:
        """The shortest of late, which has had no queue."""
        return min((seconds for _, seconds in self._round_trips), default=0.0)

    def silence(self, now: float) -> float:
        """Return how long the oldest unanswered message has waited."""
        return next((now - sent for sent, _ in self._unanswered.values()), 0.0)

    def is_clogged(self, now: float) -> bool:
        """Return whether anything that is sent now would only wait behind earlier messages."""
        return self.silence(now) > self.round_trip + _OVERDUE

    def has_room(self, now: float) -> bool:
        """Return whether a picture can go now."""
        under_way = sum(nbytes > 0 for _, nbytes in self._unanswered.values())
        most = _PICTURES_UNDER_WAY + _MORE_A_SECOND * self.round_trip if self._pictures else 1
        is_free = now >= self._free_at and not self.is_clogged(now)
        return bool(self._round_trips) and is_free and under_way + 1 <= most

    def bytes_in(self, seconds: float) -> float:
        """Return how much the link carries in this time."""
        return seconds / self._seconds_a_byte

    def sent(self, now: float, picture_bytes: int = 0) -> int:
        """Note a message, and return the number by which it is to be answered."""
        self._count += 1
        self._unanswered[self._count] = now, picture_bytes
        if picture_bytes:
            self._free_at = now + picture_bytes * self._seconds_a_byte / _SHARE_OF_LINK
        return self._count

    def answered(self, now: float, number: int) -> None:
        """Take the page's answer."""
        if number not in self._unanswered:
            return
        sent, nbytes = self._unanswered.pop(number)
        if nbytes:
            busy = max(now - max(sent + self.round_trip, self._last_picture_answered), 0.001)
            self._pictures, self._last_picture_answered = self._pictures + 1, now
            rate = max(_LEARNING_RATE, 1 / self._pictures)
            self._seconds_a_byte += rate * (busy / nbytes - self._seconds_a_byte)
        else:
            self._round_trips.append((now, now - sent))
            while now - self._round_trips[0][0] > _ROUND_TRIP_MEMORY:
                self._round_trips.popleft()
