"""A camera frame that is checked on arrival, but decoded only if a target needs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .io.encodings import Buffer, ImageDecoder, check_compressed, check_raw, check_size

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

    @classmethod
    def from_image(cls, image: Any) -> Frame:
        """From anything with the fields of sensor_msgs/Image."""
        layout = (image.data, image.width, image.height, image.step, image.encoding)
        return cls.raw(to_nanoseconds(image.header.stamp), image.header.frame_id, *layout, image.is_bigendian)

    @classmethod
    def from_compressed_image(cls, image: Any) -> Frame:
        """From anything with the fields of sensor_msgs/CompressedImage."""
        return cls.compressed(to_nanoseconds(image.header.stamp), image.header.frame_id, image.data)

    @classmethod
    def from_pixels(cls, pixels: Pixels, stamp: int = 0, frame_id: str = "") -> Frame:
        height, width = pixels.shape[:2]
        check_size(width, height)
        return cls(stamp, frame_id, width, height, pixels.nbytes, lambda _: pixels)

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
        return cls(stamp, frame_id, int(width), int(height), len(data), decode)

    @classmethod
    def compressed(cls, stamp: int, frame_id: str, data: Buffer) -> Frame:
        width, height = check_compressed(data)
        return cls(stamp, frame_id, width, height, len(data), lambda decoder: decoder.compressed(data))


def to_nanoseconds(stamp: Any) -> int:
    """From a builtin_interfaces/Time."""
    return int(stamp.sec) * NANOSECONDS + int(stamp.nanosec)


def format_stamp(stamp: int) -> str:
    seconds, rest = divmod(abs(stamp), NANOSECONDS)
    return f"{'-' if stamp < 0 else ''}{seconds}.{rest:09d}"
