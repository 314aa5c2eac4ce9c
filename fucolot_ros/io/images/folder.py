"""Which files of a folder are its images, and in which order."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

import numpy as np

from ...pipeline.pixels.encodings import ImageDecoder
from ...pipeline.pixels.errors import ImageError
from ..recording import DEFAULT_FPS, FRAME_ID, Recording, Shot
from .pages import animation_rate, count_pages, read_pictures

IMAGE_SUFFIXES = (
    *(".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".bmp", ".tif", ".tiff", ".webp"),
    *(".pgm", ".ppm", ".pbm", ".pnm"),
)
_UNREAD_SUFFIXES = (
    ".gif",
    ".heic",
    ".heif",
    ".avif",
    ".jp2",
    ".jxl",
    ".exr",
    ".dng",
    ".mp4",
    ".mov",
    ".mkv",
    ".avi",
)

_log = logging.getLogger(__name__)


def natural_key(path: Path) -> tuple[list[str | int], str]:
    """Return a key that sorts 2.jpg before 10.jpg, and names that are seconds, such as 7.25.png, by time."""
    name = path.name.lower()
    if seconds := re.fullmatch(r"([0-9]+)\.([0-9]{1,9})(\.[a-z]+)", name):
        name = f"{seconds[1]}.{seconds[2]:0<9}{seconds[3]}"
    parts = re.split(r"([0-9]+)", name)  # Every second one is a number.
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def list_files(folder: str | os.PathLike[str], suffixes: tuple[str, ...]) -> list[Path]:
    """Return the folder's files with those endings in natural order, without hidden ones (macOS's `._*`)."""
    paths = (path for path in Path(folder).iterdir() if path.name.lower().endswith(suffixes))
    return sorted((path for path in paths if path.name[0] != "." and path.is_file()), key=natural_key)


def list_images(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the folder's images in playing order."""
    return list_files(folder, IMAGE_SUFFIXES)


def warn_of_unread(folder: Path) -> None:
    """Say which pictures in and just under a folder `list_images` leaves out."""
    below = (path for path in sorted(folder.iterdir()) if path.name[0] != "." and path.is_dir())
    unread = list_files(folder, _UNREAD_SUFFIXES)
    unread += [path for path in below if os.access(path, os.R_OK | os.X_OK) and list_images(path)]
    if unread:
        more = f" and {len(unread) - 1} more" if len(unread) > 1 else ""
        _log.warning("%s: left out, as a subfolder or another format: %s%s", folder, unread[0].name, more)


def read_images(paths: Iterable[Path]) -> Iterator[np.ndarray]:
    """Yield one BGR or gray frame for each file, or raise an ImageError that names the file.

    This is for a labelled sequence, whose labels count files. So a file of several pictures is refused.
    """
    decoder = ImageDecoder()
    for path in paths:
        yield read_image(path, decoder)


def read_image(path: Path, decoder: ImageDecoder) -> np.ndarray:
    """Return one frame of `read_images`. The frames of a sequence share a decoder."""
    try:
        if (pages := count_pages(path)) > 1:
            raise ImageError(f"it holds {pages} pictures, where one is expected")
        return decoder.compressed(path.read_bytes())
    except ImageError as error:
        raise ImageError(f"{path}: {error}") from None


class ImageRecording(Recording):
    """Images at even intervals, the first at time zero. A file of several pages gives them all."""

    def __init__(self, path: Path, fps: float | None, apply_exif: bool) -> None:
        self.fps, self._apply_exif = fps or DEFAULT_FPS, apply_exif
        if not path.is_dir():
            self.files, self.frame_count = [path], count_pages(path)
            self.fps = fps or animation_rate(path) or DEFAULT_FPS
            return
        self.files = list_images(path)
        if not self.files:
            raise ValueError(f"{path}: the folder holds neither images nor a bag")
        self.frame_count = len(self.files)  # Pages are not counted, which would open every file.
        warn_of_unread(path)

    def shots(self) -> Generator[Shot, None, None]:
        """Read the files one after another."""
        pictures = ((path, image) for path in self.files for image in read_pictures(path, self._apply_exif))
        for index, (path, image) in enumerate(pictures):
            time = round(index * 1e9 / self.fps)
            yield Shot(index, time, time, FRAME_ID, image, file=path)
