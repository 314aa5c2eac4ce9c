"""The way from a stream's frames into a `MultiTracker`: decoding them, and timing them by their stamps."""

from __future__ import annotations

import copy
from collections import deque

from ..tracking import Detection, MultiTracker
from ..tracking.shared_scene import MAX_ZOOM
from .detections import MAX_DELAY, Detected
from .frame import NANOSECONDS, Frame, Pixels
from .frame_history import Arrival
from .pixels.encodings import ImageDecoder

_MIN_INTERVAL, _MAX_INTERVAL = 0.001, 5.0
"""Seconds. Stamps that lie closer or further apart tell of the clock, not of the camera."""
_REMEMBERED_STAMPS = 64


class TrackerFeed:
    """A decoder, and the trackers that get its pixels.

    It shares nothing with earlier feeds, not even a thermal camera's contrast, unless it is made `like` one.
    """

    def __init__(self, like: TrackerFeed | None = None) -> None:
        self._decoder: ImageDecoder = copy.deepcopy(like._decoder) if like else ImageDecoder()
        self.trackers: MultiTracker = like.trackers.branch() if like else MultiTracker()
        self._stamp, self._focal_length = 0, 0.0
        self.detected: Detected | None = None
        """The detector's newest message. The next frame that is no older takes it."""
        self._taken: Detected | None = None
        self._stamps: deque[int] = deque(maxlen=_REMEMBERED_STAMPS)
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
                self._detections_for(arrival.frame),
                zoom if 1 / MAX_ZOOM <= zoom <= MAX_ZOOM else None,
            )
            self._last = arrival, pixels
        return self._last[1]

    def _detections_for(self, frame: Frame) -> list[Detection]:
        self._stamps.append(frame.stamp)
        detected = self.detected
        if detected is None or detected is self._taken or detected.stamp > frame.stamp:
            return []
        self._taken = detected
        if frame.stamp - detected.stamp > MAX_DELAY * NANOSECONDS or detected.size != (
            frame.width,
            frame.height,
        ):
            return []
        lag = sum(detected.stamp < stamp <= frame.stamp for stamp in self._stamps)
        return [each._replace(lag=lag) for each in detected.detections]
