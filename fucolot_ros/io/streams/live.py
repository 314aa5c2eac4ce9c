"""A live camera as a `Recording`: it reconnects by itself, and what has waited too long is dropped."""

from __future__ import annotations

import itertools
import logging
import math
import queue
import threading
import time
from collections.abc import Generator
from contextlib import suppress

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import Image
from ..recording import FRAME_ID, Recording, Shot
from .address import Address
from .connections import connect

PATIENCE = 0.5
"""Seconds that an image may wait for its reader, and a reader for an image."""
_RETRY = 0.2
_SILENT = "it is silent"
_MAX_WAITING = 64
_DRIFT, _JUMP = 0.002, 1.0
"""Seconds that the camera's clock may lose against ours: in a second, and at once."""

_log = logging.getLogger(__name__)


class Silence(ImageError):
    """Stands for the images that a dead stream does not send."""


class LiveStream(Recording):
    """Receives a camera's images on a thread of its own, from now until `close`."""

    transport = "compressed"

    def __init__(self, address: Address) -> None:
        PYAV.require(str(address))
        self.files = []
        self._address, self._closed = address, threading.Event()
        self._waiting: queue.Queue[tuple[float, int, Image]] = queue.Queue()
        self._thread = threading.Thread(target=self._receive, name="stream", daemon=True)
        self._thread.start()

    @property
    def behind(self) -> bool:
        """Whether a newer image is waiting."""
        return not self._waiting.empty()

    def shots(self) -> Generator[Shot, None, None]:
        """Yield images for ever, with a `Silence` whenever none comes in time. Times are Unix times."""
        for index in itertools.count():
            stamp, image = self._next()
            yield Shot(index, stamp, stamp, FRAME_ID, image)

    def close(self) -> None:
        """Stop receiving."""
        self._closed.set()
        self._thread.join(PATIENCE)

    def _next(self) -> tuple[int, Image]:
        with suppress(queue.Empty):
            while True:
                arrived, stamp, image = self._waiting.get(timeout=PATIENCE)
                if time.monotonic() - arrived <= PATIENCE:
                    return stamp, image
        return time.time_ns(), Silence("the stream sends no pictures")

    def _receive(self) -> None:
        reported = ""
        while not self._closed.is_set():
            clock, cause = CameraClock(), "it has ended"
            try:
                for seconds, image in connect(self._address):
                    if self._closed.is_set():
                        return
                    self._put(round(1e9 * clock.stamp(seconds, time.time())), image)
                    if not isinstance(image, ImageError):
                        reported = ""
            except Exception as error:  # FFmpeg's are of many kinds.
                cause = self._describe(error)
            if cause != reported and not self._closed.is_set():
                _log.warning("%s: %s; trying again", self._address, cause)
                reported = cause
            self._closed.wait(0 if cause == _SILENT else _RETRY)

    def _put(self, stamp: int, image: Image) -> None:
        if self._waiting.qsize() >= _MAX_WAITING:
            with suppress(queue.Empty):
                self._waiting.get_nowait()
        self._waiting.put((time.monotonic(), stamp, image))

    def _describe(self, error: Exception) -> str:
        """Of FFmpeg's errors, only the `strerror` is free of the URL and its password."""
        cause = getattr(error, "strerror", None) or str(error).replace(self._address.secret, "")
        return _SILENT if isinstance(error, TimeoutError) or "exit requested" in cause else cause


class CameraClock:
    """Stamps images with the camera's own even intervals, placed by the image that reached us soonest."""

    def __init__(self) -> None:
        self._offset, self._now = math.inf, 0.0

    def stamp(self, seconds: float | None, now: float) -> float:
        """Return our time for an image that the camera timed at `seconds`, and that arrives `now`."""
        if seconds is None:
            return now
        self._offset, self._now = self._offset + _DRIFT * abs(now - self._now), now
        if not 0 <= now - seconds - self._offset < _JUMP:
            self._offset = now - seconds
        return seconds + self._offset
