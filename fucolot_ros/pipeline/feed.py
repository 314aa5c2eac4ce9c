"""The way from a stream's frames into a `MultiTracker`: decoding them, and timing them by their stamps."""

from __future__ import annotations

import copy

from ..tracking import MultiTracker
from ..tracking.shared_scene import MAX_ZOOM
from .frame import NANOSECONDS, Pixels
from .frame_history import Arrival
from .pixels.encodings import ImageDecoder

_MIN_INTERVAL, _MAX_INTERVAL = 0.001, 5.0
"""Seconds. Stamps that lie closer or further apart tell of the clock, not of the camera."""


class TrackerFeed:
    """A decoder, and the trackers that get its pixels.

    It shares nothing with earlier feeds, not even a thermal camera's contrast, unless it is made `like` one.
    """

    def __init__(self, like: TrackerFeed | None = None) -> None:
        self._decoder: ImageDecoder = copy.deepcopy(like._decoder) if like else ImageDecoder()
        self.trackers: MultiTracker = like.trackers.branch() if like else MultiTracker()
        self._stamp, self._focal_length = 0, 0.0
        self._last: tuple[Arrival, Pixels] | None = None

    def pixels(self, arrival: Arrival) -> Pixels:
        """Return a frame's pixels. The first call decodes them, and begins the frame for the trackers."""
        if self._last is None or self._last[0] is not arrival:
            pixels = arrival.frame.decode(self._decoder)
            seconds = (arrival.frame.stamp - self._stamp) / NANOSECONDS
            zoom = arrival.frame.focal_length / self._focal_length if self._focal_length else 0.0
            self._stamp, self._focal_length = arrival.frame.stamp, arrival.frame.focal_length
            self.trackers.begin_frame(
                pixels,
                seconds if _MIN_INTERVAL <= seconds <= _MAX_INTERVAL else None,
                zoom=zoom if 1 / MAX_ZOOM <= zoom <= MAX_ZOOM else None,
            )
            self._last = arrival, pixels
        return self._last[1]
