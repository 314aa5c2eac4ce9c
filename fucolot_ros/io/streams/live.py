"""A live camera as a `Recording`: it reconnects by itself, and what has waited too long is dropped."""

from __future__ import annotations

import itertools
import logging
import math
import queue
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import suppress

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import Image
from ..recording import FRAME_ID, Recording, Shot
from .address import Address
from .camera_clock import MAX_AGE, CameraClock
from .connections import connect

PATIENCE = 0.5
"""Seconds that an image may wait for its reader, and a reader for an image."""
_RETRY = 0.2
_SILENT = "it is silent"
_MAX_WAITING = 64
_SETTLING_TIME = 0.25
"""Seconds for which a connection's first pictures are held. They may be a burst of old ones."""
_BEHIND, _CAUGHT_UP = 0.5, 0.2
_CLOCK_ADVICE = "If the camera's clock is at fault and the link is not, give --ignore-camera-clock"

_log = logging.getLogger(__name__)


class Silence(ImageError):
    """Stands for the images that a dead stream does not send."""


class LiveStream(Recording):
    """Receives a camera's images on a thread of its own, from now until `close`.

    With `ignore_clock`, each is stamped as it arrives, which hides any delay on the link.
    """

    transport = "compressed"

    def __init__(self, address: Address, ignore_clock: bool = False) -> None:
        PYAV.require(str(address))
        self.files = []
        self._address, self._closed = address, threading.Event()
        self._ignore_clock, self._clock, self._is_late = ignore_clock, CameraClock(), False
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
            # A sender of datagrams knows of no connection, and keeps its clock and its backlog.
            if self._clock.has_lost_time or not self._address.is_udp:
                self._clock = CameraClock()
            cause = "it has ended"
            try:
                for taken, image in self._stamped_images():
                    if self._closed.is_set():
                        return
                    self._put(taken, image)
                    if not isinstance(image, ImageError):
                        reported = ""
            except Exception as error:  # FFmpeg's are of many kinds.
                cause = self._describe(error)
            if cause != reported and not self._closed.is_set():
                _log.warning("%s: %s; trying again", self._address, cause)
                reported = cause
            self._closed.wait(0 if cause == _SILENT else _RETRY)

    def _stamped_images(self) -> Iterator[tuple[float, Image]]:
        """Yield the images of one connection, each with the monotonic time at which it was taken."""
        held: list[tuple[float | None, float, Image]] = []
        settled_at = None
        for seconds, arrival, image in connect(self._address):
            seconds = None if self._ignore_clock else seconds
            held.append((seconds, self._clock.stamp(seconds, arrival), image))
            self._check_lateness()
            # FFmpeg gives RTSP's first picture no time.
            if seconds is not None or not (self._address.is_udp or isinstance(image, ImageError)):
                settled_at = settled_at or arrival + _SETTLING_TIME
                if arrival < settled_at:
                    continue
            times = [math.inf if seconds is None else self._clock.our_time(seconds) for seconds, _, _ in held]
            for (seconds, taken, image), own in zip(held, times, strict=True):
                yield min(taken, min(times) if seconds is None else own), image
            held.clear()

    def _check_lateness(self) -> None:
        if self._clock.has_lost_time:
            raise ValueError(f"it stays over {MAX_AGE:g} s behind. {_CLOCK_ADVICE}")
        was_late = self._is_late
        self._is_late = self._clock.lateness > (_CAUGHT_UP if was_late else _BEHIND)
        if self._is_late and not was_late:
            message = "%s has fallen %.1f s behind, so its pictures have old stamps. %s"
            _log.warning(message, self._address, self._clock.lateness, _CLOCK_ADVICE)

    def _put(self, taken: float, image: Image) -> None:
        unix_time, now = time.time_ns(), time.monotonic()
        if now - taken > MAX_AGE:  # A subscriber could take such a stamp for one of another clock.
            return
        if self._waiting.qsize() >= _MAX_WAITING:
            # All go. A decoder is sure to notice one long gap, whereas short ones can join unrelated frames.
            with suppress(queue.Empty):
                while True:
                    self._waiting.get_nowait()
        self._waiting.put((now, unix_time - round(1e9 * (now - taken)), image))

    def _describe(self, error: Exception) -> str:
        """Of FFmpeg's errors, only the `strerror` is free of the URL and its password."""
        cause = getattr(error, "strerror", None) or str(error).replace(self._address.secret, "")
        return _SILENT if isinstance(error, TimeoutError) or "exit requested" in cause else cause
