"""JPEG and PNG pictures as phones save them: turned by a tag, very large, deep or partly transparent."""

from __future__ import annotations

import io
import struct

import numpy as np
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin

MAX_BYTES = 64_000_000
_READERS = {b"\xff\xd8": JpegImagePlugin.JpegImageFile, b"\x89P": PngImagePlugin.PngImageFile}
"""By a file's first bytes. `Image.open` would warn of a phone's largest pictures, or refuse them."""
_MAX_PIXELS = 64_000_000
_MID_GRAY = (128, 128, 128, 255)


def is_photograph(data: bytes) -> bool:
    """Return whether a file begins as a JPEG or a PNG does."""
    return data[:2] in _READERS


def decode(data: bytes, max_pixels: int = _MAX_PIXELS) -> tuple[np.ndarray, float]:
    """Return the upright BGR or gray pixels, and their scale: a JPEG over the limit is read at half its size.

    Anything that is not a whole picture raises a ValueError with the cause.
    """
    if not is_photograph(data):
        raise ValueError("it is neither a JPEG nor a PNG picture")
    try:
        image: Image.Image = _READERS[data[:2]](io.BytesIO(data))
        width, height = image.size
        if width * height > max_pixels:
            image.draft(None, (width // 2, height // 2))
        if image.width * image.height > max_pixels:
            raise ValueError(f"it has {width}x{height} pixels, which is too many")
        scale = image.width / width
        return _pixels(ImageOps.exif_transpose(image) or image), scale
    except (OSError, SyntaxError, EOFError, struct.error) as error:
        raise ValueError(f"the picture is damaged: {error}") from None


def encode(pixels: np.ndarray, quality: int) -> bytes:
    """Return a JPEG of gray or BGR pixels. Its colours keep their resolution, as targets are small."""
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels[..., ::-1])
    image.save(file := io.BytesIO(), "JPEG", quality=quality, subsampling=0)
    return file.getvalue()


def _pixels(image: Image.Image) -> np.ndarray:
    if image.mode.startswith("I"):  # Pillow would clip 16 bits, and not scale them.
        return (np.asarray(image) >> 8).astype(np.uint8)[..., None]
    if image.mode == "L":
        return np.array(image)[..., None]
    if "A" in image.mode or "transparency" in image.info:  # What is cut away may hide any colours.
        image = Image.alpha_composite(Image.new("RGBA", image.size, _MID_GRAY), image.convert("RGBA"))
    return np.asarray(image.convert("RGB"))[..., ::-1]
