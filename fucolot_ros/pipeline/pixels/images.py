"""The forms in which an image reaches the pipeline, before its pixels are wanted."""

from __future__ import annotations

import re
from typing import Any, NamedTuple, Protocol

import numpy as np

from .errors import ImageError

Buffer = Any
"""Whatever a message's `data` is: bytes, a memoryview, an array.array or a flat uint8 array."""

_CODEC_NAME = re.compile(r"h\.?26[45]|hevc|avc|m?jpe?g|png", re.IGNORECASE)


class RawImage(NamedTuple):
    """The fields of `sensor_msgs/Image`, in the order of `ImageDecoder.raw`."""

    data: Buffer
    width: int
    height: int
    step: int
    encoding: str
    is_bigendian: int = 0

    @classmethod
    def from_pixels(cls, pixels: np.ndarray) -> RawImage:
        """Wrap BGR or gray pixels: 8 or 16 bits unsigned, or gray in any type that ROS has."""
        height, width = pixels.shape[:2]
        bits = 8 * pixels.itemsize
        if pixels.dtype.kind == "u":
            encoding = f"{'bgr' if pixels.ndim == 3 else 'mono'}{bits}"
        else:
            encoding = f"{bits}{'F' if pixels.dtype.kind == 'f' else 'S'}C1"
        little_endian = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder("<"))
        data = little_endian.reshape(-1).view(np.uint8)
        return cls(data, width, height, data.size // height, encoding)

    def unwrapped(self) -> RawImage | CompressedImage:
        """Return the compressed image inside, if the encoding names a codec, as DJI's driver does."""
        return CompressedImage(self.data, self.encoding) if _CODEC_NAME.match(self.encoding) else self


class CompressedImage(NamedTuple):
    """The fields of `sensor_msgs/CompressedImage`: a still image, or a packet of a video."""

    data: Buffer
    format: str


class DecodedImage(Protocol):
    """An image that a video decoder has produced, still in that decoder's own form."""

    width: int
    height: int
    nbytes: int

    @property
    def content(self) -> np.ndarray:
        """Bytes that are equal for two images only if one repeats the other."""

    def pixels(self) -> np.ndarray:
        """Return BGR or gray pixels, of 8 or 16 bits."""


Image = RawImage | CompressedImage | DecodedImage | ImageError
"""An image in any form. An error stands for a message or file that could not be read."""
