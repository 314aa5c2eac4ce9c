"""The pictures in one image file: most hold one, and a TIFF stack or an animation holds many."""

from __future__ import annotations

import io
import mmap
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import cv2
import numpy as np
import PIL.Image

from ...pipeline.pixels.compressed import decode_compressed
from ...pipeline.pixels.errors import ImageError, check_size, warn_once
from ...pipeline.pixels.headers import tiff_size
from ...pipeline.pixels.images import CompressedImage, Image, RawImage

MAX_IMAGE_FILE_BYTES = 1 << 30
"""A stack may be larger, because it is read a page at a time."""

_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SUBFILE_TYPE, _PREVIEW_OR_MASK, _DESCRIPTION, _ORIENTATION = 254, 0b101, 270, 274
_BITS_PER_SAMPLE = 258
_UPRIGHT = 1
_TURNS = {2: (0, True), 3: (2, False), 4: (2, True), 5: (3, True), 6: (3, False), 7: (1, True), 8: (1, False)}
"""For each EXIF orientation: the quarter turns to the left, and whether to mirror the result."""


def count_pages(path: Path) -> int:
    """Return how many pictures a TIFF or an animation holds, without previews. Any other file has one."""
    with path.open("rb") as file:
        if not _may_have_pages(file.read(256)):
            return 1
        if _is_beyond_pillow(file):
            return max(cv2.imcount(_opencv_name(file), cv2.IMREAD_UNCHANGED), 1)
        count = 0
        try:
            with _opened(file) as stack:
                for _ in _pages(stack):
                    count += 1
        except ImageError:
            count += 1  # `read_pictures` gives an error in place of the page that cannot be found.
    return max(count, 1)


def animation_rate(path: Path) -> float | None:
    """Return an animation's frames in a second, by its first frame, or None if the file gives no time."""
    with suppress(ImageError), path.open("rb") as file, _opened(file) as image, _as_image_error():
        check_size(*image.size)
        if image.format == "WEBP":
            image.load()  # Only then is its duration known.
        if milliseconds := image.info.get("duration"):
            return float(1000 / milliseconds)
    return None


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
    return start.startswith((*_TIFF_SIGNATURES, b"GIF8")) or is_animated_png or is_animated_webp


def _read_single(path: Path, apply_exif: bool) -> RawImage | CompressedImage:
    if path.stat().st_size > MAX_IMAGE_FILE_BYTES:
        raise ImageError("the file is over the limit of 1 GB")
    data = path.read_bytes()
    if turn := _TURNS.get(_exif_orientation(data)):
        if apply_exif:
            quarter_turns, mirrored = turn
            pixels = np.rot90(decode_compressed(data), quarter_turns)
            return _as_raw(pixels[:, ::-1] if mirrored else pixels)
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
    """Pillow comes first: OpenCV 4.5 reads no animation, and seeks each page from the file's start."""
    with path.open("rb") as file:
        if _is_beyond_pillow(file):
            yield from _read_with_opencv(file)
            return
        with _opened(file) as stack:
            for page in _pages(stack):
                try:
                    yield _read_page(page)
                except ImageError as error:
                    yield error


def _is_beyond_pillow(file: BinaryIO) -> bool:
    """Say whether it is a TIFF that Pillow refuses, as for 64-bit floats, or cuts to 8 bits a colour."""
    file.seek(0)
    if not file.read(4).startswith(_TIFF_SIGNATURES):
        return False
    try:
        with _opened(file) as image:
            bits = getattr(image, "tag_v2", {}).get(_BITS_PER_SAMPLE, (1,))
    except ImageError:
        return True
    return len(bits) > 1 and max(bits) > 8


def _read_with_opencv(file: BinaryIO) -> Iterator[Image]:
    name = _opencv_name(file)
    with _as_image_error(), mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        size = tiff_size(content)
    check_size(*size)
    for index in range(cv2.imcount(name, cv2.IMREAD_UNCHANGED)):
        with _as_image_error():
            _, pages = cv2.imreadmulti(name, index, 1, flags=cv2.IMREAD_UNCHANGED)
        yield _as_raw(pages[0]) if pages else ImageError("broken image file: a page cannot be decoded")


def _as_raw(pixels: np.ndarray) -> RawImage:
    """Wrap pixels of any depth. ROS has colour only in unsigned integers, so other colour becomes gray."""
    if pixels.ndim == 3:
        pixels = pixels[..., :3] if pixels.dtype.kind == "u" else pixels[..., :3].mean(axis=2)
    return RawImage.from_pixels(pixels)


def _opencv_name(file: BinaryIO) -> str:
    """Return a name for an open file, because OpenCV crashes on one that is not UTF-8."""
    return f"/dev/fd/{file.fileno()}"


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
