"""Video files through PyAV, which has the file's own times, its deep pixels and each frame's errors."""

from __future__ import annotations

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from ..recording import warn_of_damage
from .decoder import Decoded, VideoDecoder
from .pyav import VideoPicture, open_input

_UNTIMED_FORMATS = ("avi", "h264", "hevc")
"""These only count their packets."""
_INDEXED_FORMATS = ("mov", "matroska")
"""In these, a seek lands on the key frame that was asked for."""
_MIN_SHARE_OF_FRAMES = 0.1
"""A track that has fewer frames than this share of the longest one's holds thumbnails."""

_log = logging.getLogger(__name__)


class _PacketTag(NamedTuple):
    """What is kept of a packet until its picture comes out."""

    pts: int | None
    is_shown: bool
    """False for one that an edit has cut away, and that is only there for others to build on."""


class PyAvReader:
    """Reads a file's main video track. `duration` is in seconds, by the file's own claim, or 0."""

    def __init__(self, path: Path) -> None:
        self._path, self._av = path, PYAV.require("video")
        self._track_index = self._choose_track()
        with self._open() as container:
            track = container.streams[self._track_index]
            self.fps = float(track.average_rate or track.guessed_rate or 0)
            self.size = track.codec_context.width, track.codec_context.height
            self.codec, self._tick = track.codec_context.name, float(track.time_base)
            self.duration = float(track.duration * track.time_base) if track.duration else 0.0
            if not self.duration and len(container.streams) == 1:
                self.duration = (container.duration or 0) / self._av.time_base
            self.frame_count = track.frames or round(self.duration * self.fps)

    def key_frame_before(self, index: int) -> int:
        """Return the latest frame, up to this one, from which `pictures` can start."""
        return max((each for each in self._key_frames if each <= index), default=0) if index else 0

    def pictures(self, start: int = 0) -> Iterator[tuple[float | None, VideoPicture | ImageError]]:
        """Yield each frame with its seconds from the first, or None where it falls on the usual beat."""
        first, start_pts = (self._key_frames[0], self._key_frames[start]) if start else (None, None)
        shown = ((tag.pts, picture) for tag, picture in self._decoded(start_pts) if tag.is_shown)
        for index, (pts, picture) in enumerate(shown, start):
            first = pts if first is None else first
            if pts is None or first is None:
                yield None, picture
                continue
            seconds = (pts - first) * self._tick
            on_beat = self.fps and abs(seconds - index / self.fps) <= min(self._tick, 1e-3)
            yield None if on_beat else seconds, picture

    def _choose_track(self) -> int:
        """Return the index of the first video track that is more than a thumbnail."""
        with self._open() as container:
            tracks = [track for track in container.streams.video if track.codec_context]
            tracks = [track for track in tracks if not track.disposition & track.disposition.attached_pic]
            if not tracks:
                raise ValueError(f"{self._path}: not a video: it has no track that FFmpeg can decode")
            if len(tracks) == 1:
                return int(tracks[0].index)
            frames = Counter({track.index: track.frames for track in tracks})
            if not all(frames.values()):  # Only some containers count them.
                frames.clear()
                with suppress(self._av.FFmpegError):
                    frames.update(packet.stream_index for packet in container.demux(tracks) if packet.size)
            enough = max(_MIN_SHARE_OF_FRAMES * max(frames.values(), default=0), 2)
            main, *others = [track for track in tracks if frames[track.index] >= enough] or tracks
            if others:
                size = f"{main.codec_context.width}x{main.codec_context.height}"
                _log.warning(
                    "%s: only its %s video track is read; it has %d more", self._path, size, len(others)
                )
            return int(main.index)

    @cached_property
    def _key_frames(self) -> dict[int, int]:
        """The pts of the first frame and of each key frame, by index, if the file allows seeking."""
        with self._open() as container, suppress(self._av.FFmpegError):
            if container.format.name.startswith(_INDEXED_FORMATS):
                packets = container.demux(container.streams[self._track_index])
                times = [
                    (each.pts, each.is_keyframe) for each in packets if each.size and not each.is_discard
                ]
                if len({pts for pts, _ in times} - {None}) == len(times):
                    return {
                        index: pts for index, (pts, is_key) in enumerate(sorted(times)) if is_key or not index
                    }
        return {}

    def _decoded(self, start_pts: int | None) -> Iterator[Decoded[_PacketTag]]:
        with self._open() as container:
            track = container.streams[self._track_index]
            if start_pts is not None:
                container.seek(start_pts, stream=track)
            decoder: VideoDecoder[_PacketTag] = VideoDecoder(track.codec_context)
            is_timed = container.format.name not in _UNTIMED_FORMATS
            try:
                for count, packet in enumerate(container.demux(track)):
                    if packet.size:
                        is_shown = not packet.is_discard and (start_pts is None or packet.pts >= start_pts)
                        tag = _PacketTag(packet.pts if is_timed else None, is_shown)
                        # Times that go backwards keep a picture from saying that an earlier one is lost.
                        yield from decoder.decode(packet, -count if tag.pts is None else tag.pts, tag)
            except self._av.FFmpegError as error:
                warn_of_damage(self._path, error.strerror)
            yield from decoder.restart()

    @contextmanager
    def _open(self) -> Iterator[Any]:
        # As an open file, its name may be in any encoding, and is never taken for a URL.
        with self._path.open("rb") as file:
            try:
                container = open_input(file, options={"protocol_whitelist": "file"})
            except (self._av.FFmpegError, OSError):
                raise ValueError(
                    f"{self._path}: not a video that FFmpeg can read, or it is cut off"
                ) from None
            with container:
                yield container


class PyAvWriter:
    """Writes H.264 as browsers play it."""

    def __init__(self, path: Path, fps: float, size: tuple[int, int]) -> None:
        self._av, self._count = PYAV.require("H.264"), 0
        kind = {".mkv": "matroska", ".mov": "mov"}.get(path.suffix.lower(), "mp4")
        self._file = path.open("wb")
        self._container = self._av.open(self._file, "w", format=kind)
        options = {"preset": "veryfast", "crf": "20", "threads": "1"}
        self._stream = self._container.add_stream("libx264", Fraction(fps).limit_denominator(1001), options)
        (self._stream.width, self._stream.height), self._stream.pix_fmt = size, "yuv420p"

    def write(self, pixels: np.ndarray) -> None:
        """Append a BGR frame of the video's size."""
        frame = self._av.VideoFrame.from_ndarray(pixels, format="bgr24")
        frame.pts, self._count = self._count, self._count + 1
        self._container.mux(self._stream.encode(frame))

    def finish(self) -> None:
        """Complete the file."""
        self._container.mux(self._stream.encode(None))
        self._container.close()
        self._file.close()

    def abandon(self) -> None:
        """Let go of the file, whether or not it is complete."""
        for part in (self._container, self._file):
            with suppress(self._av.FFmpegError, OSError):
                part.close()
