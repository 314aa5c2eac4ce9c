"""Video files, a frame at a time: through PyAV if it is installed, else through OpenCV."""

from __future__ import annotations

import logging
import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...extras import PYAV
from ...files.atomic import atomic_path
from ...pipeline.pixels.encodings import ImageDecoder
from ...pipeline.pixels.errors import ImageError, check_size
from ...pipeline.pixels.images import Image
from ..recording import DEFAULT_FPS, FRAME_ID, Recording, Shot
from .opencv_files import OpenCvReader, OpenCvWriter
from .pyav_files import PyAvReader, PyAvWriter

VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".avi")

_log = logging.getLogger(__name__)


class VideoReader:
    """Reads a video file, from its start each time. A file that is no video raises a ValueError.

    `fps` is its usual rate. `frame_count` is the file's own claim, or None.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.path.open("rb").close()  # OpenCV would not say that it is missing or forbidden.
        self._reader = reader = PyAvReader(self.path) if PYAV.is_usable() else OpenCvReader(self.path)
        self.fps = reader.fps if 0 < reader.fps <= 10_000 else DEFAULT_FPS
        self.frame_count = int(reader.frame_count) if 0 < reader.frame_count < 2**31 else None
        if reader.codec == "ansi":  # FFmpeg renders a text file as a film of a terminal.
            raise ValueError(f"{path}: a text file, not a video")
        try:
            check_size(*reader.size)
        except ImageError as error:
            raise ValueError(f"{path}: not a video that can be read: {error}") from None

    def key_frame_before(self, index: int) -> int:
        """Return the latest frame, up to this one, from which `pictures` can start."""
        return self._reader.key_frame_before(index) if isinstance(self._reader, PyAvReader) else 0

    def pictures(self, start: int = 0) -> Iterator[tuple[int, Image]]:
        """Yield each frame, or why it cannot be decoded, with its nanoseconds from the first."""
        count, time, reader = start, 0, self._reader
        has_picture, last_cause = start > 0, "it is empty"
        for seconds, picture in (
            reader.pictures(start) if isinstance(reader, PyAvReader) else reader.pictures()
        ):
            time = round(count * 1e9 / self.fps if seconds is None else seconds * 1e9)
            count += 1
            if isinstance(picture, ImageError):
                last_cause = str(picture)
            else:
                has_picture = True
            yield time, picture
        if not has_picture:
            raise ValueError(f"{self.path}: no frame of the video can be decoded: {last_cause}")
        # Some containers only estimate the count, from their duration.
        ends_early = time / 1e9 + 2.5 / self.fps < (self._reader.duration or np.inf)
        if self.frame_count and count < self.frame_count - 1 and ends_early:
            _log.warning("%s: only %d of its %d frames can be read", self.path, count, self.frame_count)

    def __iter__(self) -> Iterator[np.ndarray]:
        """Yield uint8 BGR or gray frames. One that cannot be decoded is replaced by its neighbour."""
        decoder, pixels = ImageDecoder(), None
        owed = replaced = 0  # Bad frames at the very start are owed until there is a good one.
        for _, picture in self.pictures():
            owed += 1
            if isinstance(picture, ImageError):
                replaced += 1
            else:
                pixels = decoder.decode(picture)
            if pixels is not None:
                yield from [pixels] * owed
                owed = 0
        if replaced:
            _log.warning("%s: %d frames cannot be decoded, and repeat another", self.path, replaced)


class VideoWriter:
    """Writes a video file, as a context manager. The file appears only when the block succeeds.

    Every frame is brought to the first one's size.
    """

    def __init__(self, path: str | os.PathLike[str], fps: float = DEFAULT_FPS) -> None:
        self.path, self.fps = Path(path), fps
        if self.path.suffix.lower() not in VIDEO_SUFFIXES:
            raise ValueError(f"{path}: a video's name must end in one of {', '.join(VIDEO_SUFFIXES)}")
        self._writer: PyAvWriter | OpenCvWriter | None = None
        self._size = (0, 0)
        self._stack = ExitStack()

    def __enter__(self) -> VideoWriter:
        self._draft = self._stack.enter_context(atomic_path(self.path))
        self._stack.push(self._finish)
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, frame: np.ndarray) -> None:
        """Append a uint8 BGR or gray frame."""
        frame = np.ascontiguousarray(frame)
        height, width = frame.shape[:2]
        with self._naming_errors():
            if self._writer is None:
                self._size = (width + width % 2, height + height % 2)  # The codecs need even sides.
                as_h264 = self.path.suffix.lower() != ".avi" and _has_x264()
                writer_class = PyAvWriter if as_h264 else OpenCvWriter
                self._writer = writer_class(self._draft, self.fps, self._size)
            if (width, height) != self._size:
                frame = cv2.resize(frame, self._size, interpolation=cv2.INTER_AREA)
            self._writer.write(cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else frame)

    def _finish(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                with self._naming_errors():
                    if self._writer is None:
                        raise ValueError("it has no frame")
                    self._writer.finish()
        finally:
            if self._writer is not None:
                self._writer.abandon()

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # PyAV's are of many kinds.
            cause = getattr(error, "strerror", None) or error
            raise ValueError(f"{self.path}: the video cannot be written: {cause}") from None


def _has_x264() -> bool:
    return PYAV.is_usable() and "libx264" in PYAV.require("H.264").codecs_available


class VideoRecording(Recording):
    """A video's frames, the first at time zero. They keep the file's own times, unless `fps` is given."""

    def __init__(self, path: Path, fps: float | None) -> None:
        self._reader, self._is_retimed = VideoReader(path), fps is not None
        self.fps = fps or self._reader.fps
        self.files, self.frame_count = [path], self._reader.frame_count

    def shots(self) -> Generator[Shot, None, None]:
        """Decode the file from its start."""
        return self._shots_from(0)

    def shots_towards(self, index: int) -> Iterator[Shot]:
        """Decode it from the key frame before this frame."""
        return self._shots_from(self._reader.key_frame_before(index))

    def _shots_from(self, start: int) -> Generator[Shot, None, None]:
        for index, (own_time, image) in enumerate(self._reader.pictures(start), start):
            time = round(index * 1e9 / self.fps) if self._is_retimed else own_time
            yield Shot(index, time, time, FRAME_ID, image)
