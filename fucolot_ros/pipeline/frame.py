"""A camera frame that is checked on arrival, but decoded only if a target needs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .pixels.encodings import Buffer, ImageDecoder, ImageError, check_compressed, check_raw, check_size
from .pixels.images import CompressedImage, Image, RawImage

NANOSECONDS = 1_000_000_000

Pixels = np.ndarray
"""uint8, (height, width, 3) BGR or (height, width) gray."""


@dataclass(frozen=True)
class Frame:
    """`stamp` is in nanoseconds. The constructors raise an ImageError that names the cause."""

    stamp: int
    frame_id: str
    width: int
    height: int
    nbytes: int
    decode: Callable[[ImageDecoder], Pixels]
    content: np.ndarray | None = field(default=None, compare=False)
    """Its undecoded bytes, by which a repeat is known."""

    @classmethod
    def of(cls, stamp: int, frame_id: str, image: Image) -> Frame:
        if isinstance(image, ImageError):
            raise image
        if isinstance(image, RawImage):
            return cls.raw(stamp, frame_id, *image)
        if isinstance(image, CompressedImage):
            return cls.compressed(stamp, frame_id, *image)
        layout = image.width, image.height, image.nbytes
        return cls(stamp, frame_id, *layout, lambda decoder: decoder.pixels(image.pixels()), image.content)

    @classmethod
    def from_image(cls, image: Any) -> Frame:
        """From anything with the fields of sensor_msgs/Image."""
        layout = (image.data, image.width, image.height, image.step, image.encoding)
        return cls.raw(to_nanoseconds(image.header.stamp), image.header.frame_id, *layout, image.is_bigendian)

    @classmethod
    def from_compressed_image(cls, image: Any) -> Frame:
        """From anything with the fields of sensor_msgs/CompressedImage."""
        stamp, format = to_nanoseconds(image.header.stamp), getattr(image, "format", "")
        return cls.compressed(stamp, image.header.frame_id, image.data, format)

    @classmethod
    def from_pixels(cls, pixels: Pixels, stamp: int = 0, frame_id: str = "") -> Frame:
        height, width = pixels.shape[:2]
        check_size(width, height)
        return cls(stamp, frame_id, width, height, pixels.nbytes, lambda _: pixels, pixels)

    @classmethod
    def raw(
        cls,
        stamp: int,
        frame_id: str,
        data: Buffer,
        width: int,
        height: int,
        step: int,
        encoding: str,
        is_bigendian: int = False,
    ) -> Frame:
        def decode(decoder: ImageDecoder) -> Pixels:
            return decoder.raw(data, width, height, step, encoding, is_bigendian)

        check_raw(data, width, height, step, encoding)
        return cls(stamp, frame_id, int(width), int(height), len(data), decode, np.frombuffer(data, np.uint8))

    @classmethod
    def compressed(cls, stamp: int, frame_id: str, data: Buffer, format: str = "") -> Frame:
        def decode(decoder: ImageDecoder) -> Pixels:
            return decoder.compressed(data, format)

        width, height = check_compressed(data, format)
        return cls(stamp, frame_id, width, height, len(data), decode, np.frombuffer(data, np.uint8))


def to_nanoseconds(stamp: Any) -> int:
    """From a builtin_interfaces/Time."""
    return int(stamp.sec) * NANOSECONDS + int(stamp.nanosec)


def format_stamp(stamp: int) -> str:
    seconds, rest = divmod(abs(stamp), NANOSECONDS)
    return f"{'-' if stamp < 0 else ''}{seconds}.{rest:09d}"
