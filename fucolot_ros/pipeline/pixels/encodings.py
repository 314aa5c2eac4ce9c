"""Turns an image of any encoding and depth into the 8-bit BGR or gray pixels that the tracker takes."""

from __future__ import annotations

import re

import cv2
import numpy as np

from .compressed import decode_compressed
from .contrast import SteadyContrast
from .errors import ImageError
from .images import Buffer, CompressedImage, Image, RawImage
from .raw import ENCODINGS, Encoding, check_raw, semi_planar_to_bgr, view_rows

_TRANSPORT_FORMAT = re.compile(r"\s*(?P<original>\w+)\s*;\s*\w+ compressed\s*(?P<converted>\w*)\s*")
"""How image_transport fills in a CompressedImage's `format`."""


class ImageDecoder:
    """Decodes one camera's images. It remembers their range of values, to keep the contrast steady.

    Every method returns uint8 pixels, (height, width, 3) BGR or (height, width) gray, or raises an
    ImageError.
    """

    def __init__(self) -> None:
        self._contrast = SteadyContrast()
        self._uses_16_bits = False

    def decode(self, image: Image) -> np.ndarray:
        """Decode an image in any of its forms."""
        if isinstance(image, ImageError):
            raise image
        if isinstance(image, RawImage):
            return self.raw(*image)
        if isinstance(image, CompressedImage):
            return self.compressed(*image)
        return self.pixels(image.pixels())

    def raw(
        self, data: Buffer, width: int, height: int, step: int, encoding: str, is_bigendian: int = False
    ) -> np.ndarray:
        """Decode the fields of a `sensor_msgs/Image`. For 8-bit RGB, BGR and mono, nothing is copied."""
        width, height = int(width), int(height)
        stored, step = check_raw(data, width, height, step, encoding)
        if stored.chroma_rows:
            return semi_planar_to_bgr(data, width, height, step, stored)
        dtype = np.dtype(stored.dtype).newbyteorder(">" if is_bigendian else "<")
        pixels = view_rows(data, dtype, (height, width, stored.channels), step)
        if stored.conversion is not None:
            return cv2.cvtColor(np.ascontiguousarray(self._colour_as_8_bits(pixels)), stored.conversion)
        pixels = self.pixels(pixels)
        return pixels[..., ::-1] if stored.rgb else pixels

    def compressed(self, data: Buffer, format: str = "") -> np.ndarray:
        """Decode a JPEG, PNG or the like. `format` often misnames it, so it counts only for the colours."""
        pixels, stored = decode_compressed(data, format), _payload_encoding(format)
        if stored.is_mosaic and pixels.ndim == 2 and min(pixels.shape) > 1:
            return cv2.cvtColor(self._colour_as_8_bits(pixels), stored.conversion)
        pixels = self.pixels(pixels)
        return pixels[..., ::-1] if stored.rgb and pixels.ndim == 3 else pixels

    def pixels(self, pixels: np.ndarray) -> np.ndarray:
        """Reduce BGR or gray pixels of any depth to 8 bits, and leave out their alpha."""
        pixels = np.atleast_3d(pixels)
        if pixels.shape[2] >= 3:
            return self._colour_as_8_bits(pixels[..., :3])
        gray = pixels[..., 0]
        return gray if gray.dtype == np.uint8 else self._contrast.apply(gray)

    def _colour_as_8_bits(self, pixels: np.ndarray) -> np.ndarray:
        if pixels.dtype == np.uint8:
            return pixels
        if (pixels.dtype.kind, pixels.dtype.itemsize) != ("u", 2):
            return self._contrast.apply(pixels)
        # Many drivers put a 10- or 12-bit sensor's values in the low bits: the high byte is almost black.
        self._uses_16_bits = self._uses_16_bits or int(pixels.max()) >= 1 << 12
        return (pixels >> (8 if self._uses_16_bits else 4)).astype(np.uint8)


def _payload_encoding(format: str) -> Encoding:
    """Return the encoding of a compressed payload's pixels. It is BGR unless `format` says RGB or Bayer."""
    if named := _TRANSPORT_FORMAT.fullmatch(format[:100].lower()):
        name = named["converted"] or named["original"]
        if name in ENCODINGS and name.startswith(("rgb", "bayer")):
            return ENCODINGS[name]
    return ENCODINGS["bgr8"]
