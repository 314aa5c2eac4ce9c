"""Video files through OpenCV, where there is no PyAV."""

from __future__ import annotations

import itertools
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np

from ...extras import PYAV, install_command
from ...pipeline.pixels.compressed import TORN_JPEG, is_torn_jpeg
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import RawImage
from ..images.folder import IMAGE_SUFFIXES
from .decoder import DAMAGED

_MAX_BAD_IN_A_ROW = 30
_UNDECODED = -1
"""The format in which OpenCV gives a video's packets as they are."""
_JPEG_CODECS = ("mjpg", "mjpa", "jpeg", "avi1")

_log = logging.getLogger(__name__)


class OpenCvReader:
    """Stands in for `PyAvReader`. It reads the first video track, and cannot tell damaged H.264 or H.265."""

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
        command = install_command(PYAV.requirement)
        if self.frame_count == 1 and path.suffix.lower() not in IMAGE_SUFFIXES:
            _log.warning(
                "%s: OpenCV reads only its first track, of one frame. PyAV finds others: %s", path, command
            )
        # FFmpeg's tag for gray is Y, 1, 0 and the bits, in either byte order.
        if any(tag.startswith(b"Y1\0") and tag[3] > 8 for tag in (layout, layout[::-1])):
            _log.warning("%s: OpenCV cuts its 16-bit pixels to 8 bits. PyAV keeps them: %s", path, command)

    def pictures(self) -> Iterator[tuple[float | None, RawImage | ImageError]]:
        """Yield each frame with its seconds from the first, or None where it is near the usual beat."""
        for (seconds, image), is_torn in zip(self._decoded(), self._torn_flags(), strict=False):
            yield seconds, ImageError(TORN_JPEG) if is_torn else image

    def _decoded(self) -> Iterator[tuple[float | None, RawImage | ImageError]]:
        """OpenCV does not tell a bad frame from the end, except by going on."""
        index = bad = 0
        with self._open() as capture:
            while bad <= _MAX_BAD_IN_A_ROW:
                _, frame = capture.read()
                if frame is None:
                    bad += 1
                    continue
                yield from [(None, ImageError(DAMAGED))] * bad
                index, bad = index + bad, 0
                seconds = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                off_beat = seconds > 0 and abs(seconds * self.fps - index) > 1.5
                yield seconds if off_beat else None, RawImage.from_pixels(frame)
                index += 1

    def _torn_flags(self) -> Iterator[bool]:
        """Yield for each frame whether it is a torn JPEG, and False for ever after."""
        if self.codec.lower() in _JPEG_CODECS:
            with self._open() as capture:
                capture.set(cv2.CAP_PROP_FORMAT, _UNDECODED)
                while (packet := capture.read()[1]) is not None:
                    yield is_torn_jpeg(packet.tobytes())
        yield from itertools.repeat(False)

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
    """Stands in for `PyAvWriter`, with the best codec that this OpenCV has."""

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
        """Append a BGR frame of the video's size."""
        self._writer.write(pixels)
        self._count += 1

    def finish(self) -> None:
        """Complete the file. OpenCV does not report a failed write, so its packets are counted again."""
        self._writer.release()
        with _plain_name(self._path) as name:
            capture, count = cv2.VideoCapture(name), 0
        capture.set(cv2.CAP_PROP_FORMAT, _UNDECODED)
        while capture.grab():
            count += 1
        capture.release()
        if count < self._count:
            raise ValueError("is the disk full?")

    def abandon(self) -> None:
        """Let go of the file, whether or not it is complete."""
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
