"""The picture that an operator picks in: a JPEG of a frame, with its boxes beside it and not drawn in."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import cv2
import numpy as np

from ..pipeline import Pipeline
from ..pipeline.frame import Frame, Pixels
from ..pipeline.frame_history import Arrival, Seen
from ..pipeline.picks import Edges, edges_of
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.reports import Overview

LONGEST_SIDE, _QUALITY = 1280, 75
_SHORTEST_GAP, _LONGEST_GAP = 0.025, 0.15
"""Seconds between two previews. After the longer, a frame is shown without waiting for its boxes."""


class Outline(NamedTuple):
    """A tracked target's box or, with id 0, one of the detector's."""

    target_id: int
    label: str
    edges: Edges


class Jpeg(NamedTuple):
    """A JPEG's bytes, and its size in pixels."""

    data: bytes
    width: int
    height: int

    @classmethod
    def of(cls, pixels: Pixels, longest_side: int = LONGEST_SIDE, quality: int = _QUALITY) -> Jpeg:
        """Encode a picture, shrunk to this side if it is larger."""
        if pixels.ndim == 3 and pixels.strides[2] < 0:  # An RGB image, which NumPy is slow to reorder.
            pixels = cv2.cvtColor(pixels[..., ::-1], cv2.COLOR_RGB2BGR)
        height, width = pixels.shape[:2]
        if (scale := longest_side / max(width, height)) < 1:
            width, height = max(round(scale * width), 1), max(round(scale * height), 1)
            method = cv2.INTER_AREA if scale <= 0.5 else cv2.INTER_LINEAR
            pixels = cv2.resize(pixels, (width, height), interpolation=method)
        _, data = cv2.imencode(".jpg", np.ascontiguousarray(pixels), [cv2.IMWRITE_JPEG_QUALITY, quality])
        return cls(data.tobytes(), width, height)


class Preview(NamedTuple):
    """One frame as the operator gets it."""

    seen: Seen
    frame_id: str
    arrived: float
    """When the frame reached the tracker, by `time.monotonic`."""
    jpeg: Jpeg
    outlines: Sequence[Outline]


class Previewer:
    """Makes previews of a live pipeline's frames while they are `wanted`, on a thread of its own."""

    def __init__(
        self, wanted: Callable[[], bool], send: Callable[[Preview], None], warn: Callable[[str], None]
    ) -> None:
        self._wanted, self._send, self._warn = wanted, send, warn
        self._decoder = ImageDecoder()
        self._encoder = ThreadPoolExecutor(1, "preview")  # Starts its thread with the first job.
        self._waiting: Future[None] | None = None
        self._number, self._offered_at = 0, 0.0

    def offer(self, pipeline: Pipeline, arrival: Arrival, overview: Overview, now: float) -> None:
        """Take a frame that every target has had, unless a newer one is shown already. Never waits."""
        gap = time.monotonic() - self._offered_at
        if gap < _SHORTEST_GAP or arrival.number < self._number or not self._wanted():
            return
        self._number, self._offered_at = arrival.number, time.monotonic()
        frame, arrived = arrival.frame, self._offered_at - (now - arrival.time)
        outlines = [
            Outline(each.target_id, each.label, edges_of(seen.box, seen.width, seen.height))
            for each in overview.targets
            if (seen := each.sighting) and not each.target_lost
        ]
        if detected := pipeline.detected_near(frame):
            outlines += [
                Outline(0, each.label, edges_of(each.box, *detected.size)) for each in detected.detections
            ]
        if self._waiting is not None:
            self._waiting.cancel()
        job = arrival.number, frame, overview.selected.pixels, arrived, outlines
        self._waiting = self._encoder.submit(self._encode, *job)

    def offer_if_behind(self, pipeline: Pipeline, now: float) -> None:
        """Take the newest frame untracked, so that the video goes on while a target catches up."""
        newest = pipeline.history.newest
        is_behind = newest.number > self._number + 1 and time.monotonic() - self._offered_at > _LONGEST_GAP
        if is_behind and self._wanted():
            self.offer(pipeline, newest, pipeline.overview(now), now)

    def stop(self) -> None:
        """Finish the picture in hand, and end the thread."""
        self._encoder.shutdown(cancel_futures=True)

    def _encode(
        self, number: int, frame: Frame, pixels: Pixels | None, arrived: float, outlines: list[Outline]
    ) -> None:
        try:
            jpeg = Jpeg.of(frame.decode(self._decoder) if pixels is None else pixels)
            self._send(Preview(Seen(number, frame.stamp), frame.frame_id, arrived, jpeg, outlines))
        except Exception as error:  # The executor would keep it to itself.
            self._warn(f"no preview: {error}")
