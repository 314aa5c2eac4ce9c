"""Which files of a folder are its images, and in which order."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...pipeline.pixels.encodings import ImageDecoder
from ...pipeline.pixels.errors import ImageError
from .pages import count_pages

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
