"""The forms in which an image reaches the pipeline, before its pixels are wanted."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from .encodings import Buffer, ImageError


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
        """From BGR or gray, of 8 or 16 bits."""
        height, width = pixels.shape[:2]
        data = np.ascontiguousarray(pixels).reshape(-1).view(np.uint8)
        encoding = f"{'bgr' if pixels.ndim == 3 else 'mono'}{8 * pixels.itemsize}"
        return cls(data, width, height, data.size // height, encoding)


class CompressedImage(NamedTuple):
    """A still image, or a packet of a video."""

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
"""An error stands for a message or file that could not be read."""
