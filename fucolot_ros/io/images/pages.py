"""The pictures in one image file: most hold one, and a TIFF stack or an animation holds many."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import PIL.Image

from ...pipeline.pixels.compressed import decode_compressed
from ...pipeline.pixels.errors import ImageError, check_size, warn_once
from ...pipeline.pixels.images import CompressedImage, Image, RawImage

MAX_IMAGE_FILE_BYTES = 1 << 30
"""A stack may be larger, because it is read a page at a time."""

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SUBFILE_TYPE, _PREVIEW_OR_MASK, _DESCRIPTION, _ORIENTATION = 254, 0b101, 270, 274
_UPRIGHT = 1
_TURNS = {2: (0, True), 3: (2, False), 4: (2, True), 5: (3, True), 6: (3, False), 7: (1, True), 8: (1, False)}
"""For each EXIF orientation: the quarter turns to the left, and whether to mirror the result."""


def count_pages(path: Path) -> int:
    """Return how many pictures a TIFF or an animation holds, without previews. Any other file has one."""
    with path.open("rb") as file:
        if not _may_have_pages(file.read(256)):
            return 1
        count = 0
        try:
            with _opened(file) as stack:
                for _ in _pages(stack):
                    count += 1
        except ImageError:
            count += 1  # `read_pictures` gives an error in place of the page that cannot be found.
    return max(count, 1)


def read_pictures(path: Path, apply_exif: bool = False) -> Iterator[Image]:
    """Yield each picture of the file, or an error in its place. `apply_exif` turns it as viewers do."""
    try:
        if count_pages(path) > 1:
            yield from _read_stack(path)
        else:
            yield _read_single(path, apply_exif)
    except ImageError as error:
        yield error
    except OSError as error:
        yield ImageError(error.strerror)


def _may_have_pages(start: bytes) -> bool:
    """A JPEG's further pictures do not count: they are previews, or depth maps."""
    is_animated_png = start.startswith(b"\x89PNG") and b"acTL" in start
    is_animated_webp = start[8:16] == b"WEBPVP8X" and bool(start[20:21]) and bool(start[20] & 0b10)
    return start.startswith(_TIFF_SIGNATURES) or is_animated_png or is_animated_webp


def _read_single(path: Path, apply_exif: bool) -> RawImage | CompressedImage:
    if path.stat().st_size > MAX_IMAGE_FILE_BYTES:
        raise ImageError("the file is over the limit of 1 GB")
    data = path.read_bytes()
    if turn := _TURNS.get(_exif_orientation(data)):
        if apply_exif:
            quarter_turns, mirrored = turn
            pixels = decode_compressed(data)
            pixels = np.rot90(pixels[..., :3] if pixels.ndim == 3 else pixels, quarter_turns)
            return RawImage.from_pixels(pixels[:, ::-1] if mirrored else pixels)
        warn_once("viewers turn the images by their EXIF tag: for a box read off one, add --apply-exif")
    return CompressedImage(data, path.suffix[1:].lower().replace("jpg", "jpeg"))


def _exif_orientation(data: bytes) -> int:
    """A TIFF's own tag does not count, because OpenCV always applies it."""
    if data.startswith(_TIFF_SIGNATURES) or not re.search(rb"Exif\0\0|eXIf|EXIF", data):
        return _UPRIGHT
    try:
        with _opened(io.BytesIO(data)) as image, _as_image_error():
            return int(image.getexif().get(_ORIENTATION, _UPRIGHT))
    except ImageError:
        return _UPRIGHT


def _read_stack(path: Path) -> Iterator[Image]:
    """OpenCV 4.5 would decode all pages at once, and reads no animation, so this is left to Pillow."""
    with path.open("rb") as file, _opened(file) as stack:
        for page in _pages(stack):
            try:
                yield _read_page(page)
            except ImageError as error:
                yield error


def _pages(stack: PIL.Image.Image) -> Iterator[PIL.Image.Image]:
    """Turn the stack to each page that is a picture in its own right, and yield it."""
    while True:
        tags = getattr(stack, "tag_v2", {})
        if not tags.get(_SUBFILE_TYPE, 0) & _PREVIEW_OR_MASK:
            yield stack
        try:
            with _as_image_error():
                stack.seek(stack.tell() + 1)
        except ImageError as error:
            if not isinstance(error.__cause__, EOFError):
                raise
            break
    # ImageJ lists only the first page of a stack of over 4 GB.
    claim = re.search(r"^images=(\d+)", str(tags.get(_DESCRIPTION, "")), re.MULTILINE)
    if claim and int(claim[1]) > stack.tell() + 1:
        warn_once(f"only {stack.tell() + 1} of the {claim[1]} pages of an ImageJ stack can be read")


def _read_page(page: PIL.Image.Image) -> RawImage:
    check_size(*page.size)
    with _as_image_error():
        if page.mode in ("L", "I", "F") or page.mode.startswith("I;16"):
            return RawImage.from_pixels(np.asarray(page))
        return RawImage.from_pixels(np.asarray(page.convert("RGB"))[..., ::-1])


@contextmanager
def _opened(file: BinaryIO) -> Iterator[PIL.Image.Image]:
    """Open an image with Pillow, or raise an ImageError."""
    with _as_image_error():
        image = PIL.Image.open(file)
    with image:
        yield image


@contextmanager
def _as_image_error() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about metadata, or come before an error.
            yield
    except Exception as error:  # Pillow meets a damaged file with all kinds of exception.
        raise ImageError(f"broken image file: {error or type(error).__name__}") from error
