"""The target file: a ZIP archive of JPEG pictures, and a JSON index of their boxes and labels.

It holds nothing that the method has learned, so that every release and preset can rebuild its own models.
"""

from __future__ import annotations

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from . import photographs
from .atomic import atomic_path

FORMAT_VERSION = 1
MAX_BYTES = 1_000_000
MAX_LABEL_LENGTH = 256
_KIND, _INDEX = "fucolot targets", "targets.json"
_MAX_TARGETS, _MAX_VIEWS = 64, 8
_MAX_PICTURE_PIXELS, _MAX_PIXELS = 2_000_000, 100_000_000
_MAX_UNPACKED_BYTES = 4 * MAX_BYTES
_QUALITY = 92
_LEAST_SIDE = 1.0


class Picture(NamedTuple):
    """Pixels that show the target with some ground around it."""

    pixels: np.ndarray
    """(rows, columns, 1 or 3) bytes, gray or BGR."""
    box: tuple[float, float, float, float, float]
    """The target's centre x and y, its width and height, and its clockwise angle in radians."""


class SavedTarget(NamedTuple):
    """All of a target that outlasts its tracker."""

    views: tuple[Picture, ...]
    """The operator's comes first."""
    surroundings: Picture
    """The latest view, with more around it. Nothing else in it is the target."""
    place: tuple[float, float, float] | None = None
    """Where it last was: x and y in shares of the image, and its size in image widths. None if unknown."""
    label: str = ""


def read(path: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a target file or a photograph. Anything larger than those can be is refused."""
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            raise ValueError("it is not a regular file")
        if (size := path.stat().st_size) > photographs.MAX_BYTES:
            raise ValueError(f"it has {size} bytes, and the limit is {photographs.MAX_BYTES}")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(error.strerror) from None


def write(path: str | os.PathLike[str], targets: Sequence[SavedTarget]) -> None:
    """Replace a file with these targets. It is whole at every moment."""
    data = encode(targets)
    with atomic_path(path) as draft:
        draft.write_bytes(data)


def read_existing(path: Path) -> list[SavedTarget]:
    """Return the targets of a target file, or none if there is no file yet."""
    return decode(read(path)) if path.exists() else []


def check_replaceable(path: Path) -> None:
    """Refuse to write over anything but a target file, such as the photograph that a target came from."""
    try:
        read_existing(path)
    except ValueError as error:
        raise ValueError(f"{path} would be overwritten, but {error}: choose another name") from None


def encode(targets: Sequence[SavedTarget]) -> bytes:
    """Return the file's bytes. To keep under the limit, surroundings are cut and then views are shrunk."""
    if len(targets) > _MAX_TARGETS:
        raise ValueError(f"a target file holds at most {_MAX_TARGETS} targets")
    for target in targets:
        _check_label(target.label)
    attempts = (_archive(targets, thrift) for thrift in count())
    return next(data for data in attempts if len(data) < MAX_BYTES)


def decode(data: bytes) -> list[SavedTarget]:
    """Return the targets of a file, or raise a ValueError that says what is wrong with it."""
    if not data.startswith(b"PK"):
        raise ValueError("it is not a target file" if data else "it is empty")
    if len(data) > MAX_BYTES:
        raise ValueError(f"it has {len(data)} bytes, and a target file has at most {MAX_BYTES}")
    try:
        return _Reader(zipfile.ZipFile(io.BytesIO(data))).targets()
    except KeyError as error:
        raise ValueError(f"it is damaged, or not a target file: {error} is missing") from None
    except (zipfile.BadZipFile, zlib.error, json.JSONDecodeError, *_MALFORMED) as error:
        raise ValueError(f"it is damaged: {error}") from None


_MALFORMED = (OSError, EOFError, RuntimeError, TypeError, AttributeError, OverflowError, UnicodeError)


def _archive(targets: Sequence[SavedTarget], thrift: int) -> bytes:
    files: dict[str, bytes] = {}

    def entry(picture: Picture) -> dict[str, Any]:
        pixels, box = _reduced(picture, thrift)
        name = f"{len(files) + 1}.jpg"
        files[name] = photographs.encode(pixels, _QUALITY)
        return {"picture": name, "box": box}

    listed = [
        {
            "label": target.label,
            "place": target.place,
            "views": list(map(entry, target.views)),
            "surroundings": entry(target.surroundings),
        }
        for target in targets
    ]
    index = json.dumps({"kind": _KIND, "format": FORMAT_VERSION, "targets": listed}, indent=1).encode()
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in {_INDEX: index, **files}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # It has no date.
    return file.getvalue()


def _reduced(picture: Picture, thrift: int) -> Picture:
    """Each step of `thrift` halves the pixels: first by cutting away ground, and then by shrinking."""
    pixels, (x, y, width, height, angle) = picture
    side = max(math.isqrt(_MAX_PICTURE_PIXELS >> thrift), 1)
    reach = max(side / 2, 1.5 * max(width, height))
    left, top = max(int(x - reach), 0), max(int(y - reach), 0)
    pixels = pixels[top : int(y + reach), left : int(x + reach)]
    rows, columns, channels = pixels.shape
    scale = min(side / math.sqrt(rows * columns), 1.0)
    if scale < 1:
        size = max(int(columns * scale), 1), max(int(rows * scale), 1)
        pixels = cv2.resize(pixels, size, interpolation=cv2.INTER_AREA).reshape(*size[::-1], channels)
    across, down = pixels.shape[1] / columns, pixels.shape[0] / rows
    sides = max(width * across, _LEAST_SIDE), max(height * down, _LEAST_SIDE)
    return Picture(pixels, ((x - left) * across, (y - top) * down, *sides, angle))


class _Reader:
    """Checks each part before it is unpacked."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._pixels = archive, 0

    def targets(self) -> list[SavedTarget]:
        """Return all that the index lists."""
        if _INDEX not in self._archive.namelist():
            raise ValueError(f"it is a ZIP archive, but not a target file: it has no {_INDEX}")
        index = json.loads(self._unpack(_INDEX))
        if index["kind"] != _KIND:
            raise ValueError("it is not a target file")
        if index["format"] != FORMAT_VERSION:
            raise ValueError(
                f"its format is {index['format']!r:.20}, and this release reads {FORMAT_VERSION}"
            )
        if len(index["targets"]) > _MAX_TARGETS:
            raise ValueError(f"it has more than {_MAX_TARGETS} targets")
        return list(map(self._target, index["targets"]))

    def _target(self, stored: Any) -> SavedTarget:
        _check_label(stored["label"])
        if not 1 <= len(stored["views"]) <= _MAX_VIEWS:
            raise ValueError(f"a target must have 1 to {_MAX_VIEWS} views")
        place = None
        if stored["place"] is not None:
            x, y, size = _numbers(stored["place"], 3)
            if not (0 <= x <= 1 and 0 <= y <= 1 and 0 < size <= 10):
                raise ValueError("a target's place is outside the image")
            place = x, y, size
        views = tuple(map(self._picture, stored["views"]))
        return SavedTarget(views, self._picture(stored["surroundings"]), place, stored["label"])

    def _picture(self, stored: Any) -> Picture:
        pixels, scale = photographs.decode(self._unpack(stored["picture"]), _MAX_PICTURE_PIXELS)
        rows, columns = pixels.shape[:2]
        self._pixels += rows * columns
        if scale < 1 or self._pixels > _MAX_PIXELS:
            raise ValueError("its pictures have too many pixels")
        x, y, width, height, angle = _numbers(stored["box"], 5)
        fits = min(width, height) >= _LEAST_SIDE and max(width, height) <= 10 * max(rows, columns)
        if not (fits and 0 <= x <= columns and 0 <= y <= rows):
            raise ValueError(f"the box of {stored['picture']!r:.40} is not in that picture")
        return Picture(pixels, (x, y, width, height, angle))

    def _unpack(self, name: str) -> bytes:
        entry = self._archive.getinfo(name)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is damaged, or packed by another method than deflate")
        if entry.file_size > _MAX_UNPACKED_BYTES:
            raise ValueError(f"a part of it unpacks to more than {_MAX_UNPACKED_BYTES} bytes")
        with self._archive.open(entry) as part:
            return part.read(entry.file_size + 1)


def _numbers(stored: Any, length: int) -> list[float]:
    if len(stored) != length or not all(map(math.isfinite, stored)):
        raise ValueError(f"{stored!r:.60} is not {length} finite numbers")
    return list(map(float, stored))


def _check_label(label: object) -> None:
    if not isinstance(label, str) or len(label) > MAX_LABEL_LENGTH:
        raise ValueError(f"a label is text of at most {MAX_LABEL_LENGTH} characters")
    label.encode()  # JSON can hold half a character, which no message can.
