"""Opens whatever the user names as a `Recording`."""

from __future__ import annotations

from collections.abc import Generator
from pathlib import Path

from .bag_files import find_bag_files
from .encodings import ImageError
from .folder import list_images
from .recording import CompressedImage, RawImage, Recording, Shot
from .video import DEFAULT_FPS, VideoReader

FRAME_ID = "camera"
MAX_IMAGE_FILE_BYTES = 1 << 30


def open_recording(path: Path, topic: str | None = None, fps: float | None = None) -> Recording:
    """`topic` chooses among a bag's; `fps` times the frames of a video or a folder."""
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ValueError(f"{path} is neither a file nor a folder")
    if files := find_bag_files(path):
        from .bags.reader import Bag  # The node and the other inputs work without rosbags.

        return Bag(path, files, topic)
    return _Folder(path, fps) if path.is_dir() else _Video(path, fps)


class _Untimed:
    """Frames without stamps of their own: the first is at zero."""

    topic: str | None = None
    compressed = False
    fps: float

    def _shot(self, index: int, image: RawImage | CompressedImage | ImageError) -> Shot:
        time = round(index * 1e9 / self.fps)
        return Shot(index, time, time, FRAME_ID, image)

    def close(self) -> None:
        """Nothing stays open between passes."""


class _Video(_Untimed):
    def __init__(self, path: Path, fps: float | None) -> None:
        self._reader = VideoReader(path)
        self.files = [path]
        self.fps = fps or self._reader.fps
        self.frame_count = self._reader.frame_count

    def shots(self) -> Generator[Shot, None, None]:
        for index, pixels in enumerate(self._reader):
            yield self._shot(index, RawImage.from_pixels(pixels))


class _Folder(_Untimed):
    def __init__(self, path: Path, fps: float | None) -> None:
        self.files = list_images(path)
        if not self.files:
            raise ValueError(f"{path}: the folder holds neither images nor a bag")
        self.fps = fps or DEFAULT_FPS
        self.frame_count: int | None = len(self.files)

    def shots(self) -> Generator[Shot, None, None]:
        for index, path in enumerate(self.files):
            yield self._shot(index, _read_image(path))


def _read_image(path: Path) -> CompressedImage | ImageError:
    try:
        if path.stat().st_size > MAX_IMAGE_FILE_BYTES:
            return ImageError("the file is over the limit of 1 GB")
        return CompressedImage(path.read_bytes(), path.suffix[1:].lower().replace("jpg", "jpeg"))
    except OSError as error:
        return ImageError(error.strerror)
