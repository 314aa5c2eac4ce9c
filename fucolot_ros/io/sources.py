"""Opens whatever the user names as a `Recording`."""

from __future__ import annotations

import logging
from collections.abc import Generator
from pathlib import Path

import cv2
import numpy as np

from ..pipeline.pixels.compressed import check_compressed
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.headers import exif_orientation, has_more_pictures
from ..pipeline.pixels.images import CompressedImage, Image, RawImage
from .bags import require_rosbags
from .bags.files import find_bag_files
from .images.folder import list_images, warn_of_unread
from .recording import FRAME_ID, Recording, Shot
from .streams.address import Address
from .streams.live import LiveStream
from .video.files import DEFAULT_FPS, VideoReader

MAX_IMAGE_FILE_BYTES = 1 << 30

_log = logging.getLogger(__name__)


def open_recording(
    path: Path | Address, topic: str | None = None, fps: float | None = None, apply_exif: bool = False
) -> Recording:
    """`topic` chooses among a bag's; `fps` times the frames of a video or a folder."""
    if isinstance(path, Address):
        return LiveStream(path)
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ValueError(f"{path} is neither a file nor a folder")
    if files := find_bag_files(path):
        require_rosbags()
        from .bags.reader import Bag  # The node and the other inputs work without rosbags.

        return Bag(path, files, topic)
    return _Folder(path, fps, apply_exif) if path.is_dir() else _Video(path, fps)


class _Unstamped:
    """Frames without a header of their own: the first is at zero."""

    topic: str | None = None
    transport = "raw"
    fps: float

    def _shot(self, index: int, image: Image, time: int | None = None) -> Shot:
        time = round(index * 1e9 / self.fps) if time is None else time
        return Shot(index, time, time, FRAME_ID, image)

    def close(self) -> None:
        """Nothing stays open between passes."""


class _Video(_Unstamped):
    def __init__(self, path: Path, fps: float | None) -> None:
        self._reader, self._retimed = VideoReader(path), fps is not None
        self.files = [path]
        self.fps = fps or self._reader.fps
        self.frame_count = self._reader.frame_count

    def shots(self) -> Generator[Shot, None, None]:
        for index, (time, picture) in enumerate(self._reader.pictures()):
            image = RawImage.from_pixels(picture) if isinstance(picture, np.ndarray) else picture
            yield self._shot(index, image, None if self._retimed else time)


class _Folder(_Unstamped):
    def __init__(self, path: Path, fps: float | None, apply_exif: bool) -> None:
        self.files = list_images(path)
        if not self.files:
            raise ValueError(f"{path}: the folder holds neither images nor a bag")
        warn_of_unread(path)
        self.fps = fps or DEFAULT_FPS
        self.frame_count: int | None = len(self.files)
        self._apply_exif = apply_exif
        self._warned: set[str] = set()

    def shots(self) -> Generator[Shot, None, None]:
        for index, path in enumerate(self.files):
            try:
                image: Image = self._read(path)
            except ImageError as error:
                image = error
            except OSError as error:
                image = ImageError(error.strerror)
            yield self._shot(index, image)

    def _read(self, path: Path) -> RawImage | CompressedImage:
        if path.stat().st_size > MAX_IMAGE_FILE_BYTES:
            raise ImageError("the file is over the limit of 1 GB")
        data = path.read_bytes()
        if has_more_pictures(data):
            self._warn_once(path, "only the first of its pictures is read")
        if exif_orientation(data) > 1:
            if self._apply_exif:
                return _upright(data)
            self._warn_once(
                path, "viewers turn it by its EXIF tag: for a box that is read off one, add --apply-exif"
            )
        return CompressedImage(data, path.suffix[1:].lower().replace("jpg", "jpeg"))

    def _warn_once(self, path: Path, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            _log.warning("%s: %s", path, text)


def _upright(data: bytes) -> RawImage:
    check_compressed(data)
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH)
    if pixels is None:
        raise ImageError("broken compressed image: its pixels cannot be decoded")
    return RawImage.from_pixels(pixels)
