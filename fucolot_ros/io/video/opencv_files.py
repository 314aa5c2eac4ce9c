"""Video files through OpenCV, where there is no PyAV."""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from ...extras import PYAV, install_command
from ...pipeline.pixels.errors import ImageError

_MAX_BAD_IN_A_ROW = 30

_log = logging.getLogger(__name__)


class OpenCvReader:
    duration = 0.0

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._open() as capture:
            self.fps, self.frame_count = capture.get(cv2.CAP_PROP_FPS), capture.get(cv2.CAP_PROP_FRAME_COUNT)
            self.size = (
                int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)),
                int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)),
            )
            self.codec = _four_letters(capture, cv2.CAP_PROP_FOURCC).decode(errors="replace")
            layout = _four_letters(capture, cv2.CAP_PROP_CODEC_PIXEL_FORMAT)
        if any(each[:3] == b"Y1\0" and each[3] > 8 for each in (layout, layout[::-1])):
            command = install_command(PYAV.requirement)
            _log.warning("%s: OpenCV cuts its 16-bit pixels to 8 bits. PyAV keeps them: %s", path, command)

    def pictures(self) -> Iterator[tuple[float | None, np.ndarray | ImageError]]:
        """As `PyAvReader.pictures`. OpenCV does not tell a bad frame from the end, except by going on."""
        index = bad = 0
        with self._open() as capture:
            while bad <= _MAX_BAD_IN_A_ROW:
                if (frame := capture.read()[1]) is None:
                    bad += 1
                    continue
                yield from [(None, ImageError("the video frame is damaged"))] * bad
                index, bad, seconds = index + bad, 0, capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                yield seconds if seconds > 0 and abs(seconds * self.fps - index) > 1.5 else None, frame
                index += 1

    @contextmanager
    def _open(self) -> Iterator[cv2.VideoCapture]:
        backend = cv2.CAP_FFMPEG if cv2.videoio_registry.hasBackend(cv2.CAP_FFMPEG) else cv2.CAP_ANY
        with _plain_name(self._path) as name:
            capture = cv2.VideoCapture(name, backend)
        if not capture.isOpened():
            raise ValueError(f"{self._path}: not a video that OpenCV can read, or it is cut off")
        try:
            yield capture
        finally:
            capture.release()


class OpenCvWriter:
    def __init__(self, path: Path, fps: float, size: tuple[int, int]) -> None:
        self._path, self._count = path, 0
        fps = max(round(fps, 2 if fps < 600 else 0), 0.01)  # MPEG-4 keeps it as a fraction of 16-bit numbers.
        with _plain_name(path) as name:
            for codec in [b"MJPG"] if path.suffix.lower() == ".avi" else [b"avc1", b"mp4v"]:
                self._writer = cv2.VideoWriter(name, int.from_bytes(codec, "little"), fps, size)
                if self._writer.isOpened():
                    return
        raise ValueError(f"OpenCV cannot write this at {size[0]}x{size[1]}; try .avi")

    def write(self, pixels: np.ndarray) -> None:
        self._writer.write(pixels)
        self._count += 1

    def finish(self) -> None:
        """OpenCV does not report a failed write, so read the file back, without decoding it."""
        self._writer.release()
        with _plain_name(self._path) as name:
            capture, count = cv2.VideoCapture(name), 0
        capture.set(cv2.CAP_PROP_FORMAT, -1)
        while capture.grab():
            count += 1
        capture.release()
        if count < self._count:
            raise ValueError("is the disk full?")

    def abandon(self) -> None:
        self._writer.release()


@contextmanager
def _plain_name(path: Path) -> Iterator[str]:
    """OpenCV crashes on a name that is not UTF-8, and may take a relative one for a URL or a pipeline."""
    name = os.fspath(path.absolute())
    if name.isprintable():
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "video" + path.suffix.encode("ascii", "ignore").decode())
        link.symlink_to(name)
        yield os.fspath(link)


def _four_letters(capture: cv2.VideoCapture, property_id: int) -> bytes:
    return (int(capture.get(property_id)) % 2**32).to_bytes(4, "little")
