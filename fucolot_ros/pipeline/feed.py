"""The way from a stream's frames into a `MultiTracker`: decoding them, and timing them by their stamps."""

from __future__ import annotations

import copy

from ..tracking import MultiTracker
from .frame import NANOSECONDS, Frame, Pixels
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
        self._stamp = 0

    def begin_frame(self, frame: Frame) -> Pixels:
        """Decode a frame, and do the work on it that all targets share. Each must then be updated."""
        pixels = frame.decode(self._decoder)
        seconds = (frame.stamp - self._stamp) / NANOSECONDS
        self._stamp = frame.stamp
        self.trackers.begin_frame(pixels, seconds if _MIN_INTERVAL <= seconds <= _MAX_INTERVAL else None)
        return pixels
