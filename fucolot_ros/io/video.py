"""Video files, a frame at a time."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from .atomic import atomic_path
from .encodings import ImageError, check_size

DEFAULT_FPS = 30.0
CODECS = {".mp4": "mp4v", ".m4v": "mp4v", ".mov": "mp4v", ".mkv": "mp4v", ".avi": "MJPG"}

_log = logging.getLogger(__name__)


class VideoReader:
    """Iterate for BGR frames, from the start each time. `frame_count` is the file's own claim, or None."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.path.open("rb").close()  # OpenCV would not say that it is missing or forbidden.
        capture = self._open()
        fps, count = capture.get(cv2.CAP_PROP_FPS), capture.get(cv2.CAP_PROP_FRAME_COUNT)
        self.width = int(capture.get(cv2.CAP_PROP_FRAME_WIDTH))
        self.height = int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT))
        codec = int(capture.get(cv2.CAP_PROP_FOURCC))
        capture.release()
        self.fps = fps if 0 < fps <= 10_000 else DEFAULT_FPS
        self.frame_count = int(count) if 0 < count < 2**31 else None
        if codec == int.from_bytes(b"ansi", "little"):  # FFmpeg renders a text file as a film of a terminal.
            raise ValueError(f"{path}: a text file, not a video")
        try:
            check_size(self.width, self.height)
        except ImageError as error:
            raise ValueError(f"{path}: {error}") from None

    def __iter__(self) -> Iterator[np.ndarray]:
        capture, count = self._open(), 0
        try:
            while (frame := capture.read()[1]) is not None:
                count += 1
                yield frame
        finally:
            capture.release()
        if count == 0:
            raise ValueError(f"{self.path}: no frame of the video can be decoded")
        if self.frame_count and count < 0.95 * self.frame_count - 2:  # Some containers only estimate it.
            _log.warning("%s: only %d of its %d frames can be read", self.path, count, self.frame_count)

    def _open(self) -> cv2.VideoCapture:
        # An absolute path is never taken for a URL or a GStreamer pipeline.
        backend = cv2.CAP_FFMPEG if cv2.videoio_registry.hasBackend(cv2.CAP_FFMPEG) else cv2.CAP_ANY
        capture = cv2.VideoCapture(os.fspath(self.path.absolute()), backend)
        if not capture.isOpened():
            raise ValueError(f"{self.path}: not a video that OpenCV can read, or it is cut off")
        return capture


class VideoWriter:
    """A context manager. The file appears when the block succeeds; frames take the first one's size."""

    def __init__(self, path: str | os.PathLike[str], fps: float = DEFAULT_FPS) -> None:
        self.path, self.fps = Path(path), fps
        if self.path.suffix.lower() not in CODECS:
            raise ValueError(f"{path}: a video's name must end in one of {', '.join(CODECS)}")
        self._writer: cv2.VideoWriter | None = None
        self._size, self._count = (0, 0), 0
        self._stack = ExitStack()

    def __enter__(self) -> VideoWriter:
        self._draft = self._stack.enter_context(atomic_path(self.path))
        self._stack.push(self._finish)
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, frame: np.ndarray) -> None:
        """Append a uint8 BGR or gray frame."""
        height, width = frame.shape[:2]
        if self._writer is None:
            self._size = (width + width % 2, height + height % 2)  # The codecs need even sides.
            codec = int.from_bytes(CODECS[self.path.suffix.lower()].encode(), "little")
            # MPEG-4 keeps the rate as a fraction whose parts have 16 bits.
            fps = max(round(self.fps, 2 if self.fps < 600 else 0), 0.01)
            self._writer = cv2.VideoWriter(os.fspath(self._draft), codec, fps, self._size)
            if not self._writer.isOpened():
                raise ValueError(f"{self.path}: OpenCV cannot write this at {width}x{height}; try .avi")
        frame = np.ascontiguousarray(frame)
        if (width, height) != self._size:
            frame = cv2.resize(frame, self._size, interpolation=cv2.INTER_AREA)
        self._writer.write(cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else frame)
        self._count += 1

    def _finish(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._writer is not None:
            self._writer.release()
        if error_type is None:
            if self._writer is None:
                raise ValueError(f"{self.path}: there is no frame to write")
            if _count_packets(self._draft) < self._count:
                raise ValueError(f"{self.path}: the video could not be written: is the disk full?")


def _count_packets(path: Path) -> int:
    """OpenCV does not report a failed write, so read the file back, without decoding it."""
    capture, count = cv2.VideoCapture(os.fspath(path)), 0
    capture.set(cv2.CAP_PROP_FORMAT, -1)
    while capture.grab():
        count += 1
    capture.release()
    return count
