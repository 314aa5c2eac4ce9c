"""Video files through PyAV, which has the file's own times, its deep pixels and each frame's errors."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ...pipeline.pixels.errors import ImageError
from .decoder import VideoDecoder
from .picture import VideoPicture
from .pyav import open_input, require_pyav

_log = logging.getLogger(__name__)


class PyAvReader:
    def __init__(self, path: Path) -> None:
        self._path, self._av = path, require_pyav("video")
        with self._open() as (container, stream):
            self.fps = float(stream.average_rate or stream.guessed_rate or 0)
            self.size = stream.codec_context.width, stream.codec_context.height
            self.codec, self._tick = stream.codec_context.name, float(stream.time_base)
            seconds = float(stream.duration * stream.time_base) if stream.duration else 0.0
            if not seconds and len(container.streams) == 1:
                seconds = (container.duration or 0) / self._av.time_base
            self.frame_count = stream.frames or round(seconds * self.fps)
            self.duration = seconds
            """Seconds, by the file's own claim; 0 if it makes none."""
            if (others := len(_moving(container)) - 1) > 0:
                _log.warning("%s: only its main video track is read; it has %d more", path, others)

    def pictures(self) -> Iterator[tuple[float | None, VideoPicture | ImageError]]:
        """Yield each frame with its seconds from the first, or None where it falls on the usual beat."""
        first: int | None = None
        for index, (pts, picture) in enumerate(self._decoded()):
            first = pts if first is None else first
            seconds = None if pts is None or first is None else (pts - first) * self._tick
            on_beat = (
                seconds is not None and self.fps and abs(seconds - index / self.fps) <= min(self._tick, 1e-3)
            )
            yield None if on_beat else seconds, picture

    def _decoded(self) -> Iterator[tuple[int | None, VideoPicture | ImageError]]:
        with self._open() as (container, stream):
            decoder: VideoDecoder[tuple[int | None, bool]] = VideoDecoder(stream.codec_context)
            timed = container.format.name not in ("avi", "h264", "hevc")  # These only count packets.
            for (pts, shown), picture in self._feed(decoder, container.demux(stream), timed):
                if shown:
                    yield pts, picture

    def _feed(
        self, decoder: VideoDecoder[tuple[int | None, bool]], packets: Iterator[Any], timed: bool
    ) -> Iterator[Any]:
        try:
            for count, packet in enumerate(packets):
                if packet.size:
                    pts = packet.pts if timed else None
                    # Without times, no picture says that an earlier one is lost.
                    yield from decoder.decode(
                        packet, -count if pts is None else pts, (pts, not packet.is_discard)
                    )
        except self._av.FFmpegError as error:
            _log.warning("%s is cut off or damaged (%s): using what can be read", self._path, error.strerror)
        yield from decoder.restart()

    @contextmanager
    def _open(self) -> Iterator[tuple[Any, Any]]:
        # As an open file, its name may be in any encoding, and is never taken for a URL.
        with self._path.open("rb") as file:
            try:
                container = open_input(file, options={"protocol_whitelist": "file"})
            except (self._av.FFmpegError, OSError):
                raise ValueError(
                    f"{self._path}: not a video that FFmpeg can read, or it is cut off"
                ) from None
            with container:
                if not (tracks := [each for each in _moving(container) if each.codec_context]):
                    raise ValueError(f"{self._path}: not a video: it has no track that FFmpeg can decode")
                yield container, tracks[0]


class PyAvWriter:
    """H.264 as browsers play it."""

    def __init__(self, path: Path, fps: float, size: tuple[int, int]) -> None:
        self._av, self._count = require_pyav("H.264"), 0
        kind = {".mkv": "matroska", ".mov": "mov"}.get(path.suffix.lower(), "mp4")
        self._file = path.open("wb")
        self._container = self._av.open(self._file, "w", format=kind)
        options = {"preset": "veryfast", "crf": "20", "threads": "1"}
        self._stream = self._container.add_stream("libx264", Fraction(fps).limit_denominator(1001), options)
        (self._stream.width, self._stream.height), self._stream.pix_fmt = size, "yuv420p"

    def write(self, pixels: np.ndarray) -> None:
        frame = self._av.VideoFrame.from_ndarray(pixels, format="bgr24")
        frame.pts, self._count = self._count, self._count + 1
        self._container.mux(self._stream.encode(frame))

    def finish(self) -> None:
        self._container.mux(self._stream.encode(None))
        self._container.close()
        self._file.close()

    def abandon(self) -> None:
        for part in (self._container, self._file):
            with suppress(self._av.FFmpegError, OSError):
                part.close()


def _moving(container: Any) -> list[Any]:
    """Cameras also store a thumbnail as a video track."""
    return [
        stream
        for stream in container.streams.video
        if not stream.disposition & stream.disposition.attached_pic
    ]
