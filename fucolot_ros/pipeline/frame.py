"""A camera frame that is checked on arrival, but decoded only if a target needs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .pixels.compressed import check_compressed
from .pixels.encodings import ImageDecoder
from .pixels.errors import ImageError, check_size
from .pixels.images import Buffer, CompressedImage, Image, RawImage
from .pixels.raw import check_raw

NANOSECONDS = 1_000_000_000

Pixels = np.ndarray
"""uint8, (height, width, 3) BGR or (height, width) gray."""


@dataclass(frozen=True)
class Frame:
    """One image of a camera, with its time. Make it with one of the class methods.

    They check the image without decoding it, and raise an ImageError, a ValueError, that names the cause.
    """

    stamp: int
    """When the image was taken, in nanoseconds."""
    frame_id: str
    """The camera's coordinate frame, which is passed on to the reports."""
    width: int
    height: int
    nbytes: int
    """The memory that the frame takes while it is in the history."""
    decode: Callable[[ImageDecoder], Pixels]
    """Returns the pixels, or raises an ImageError for damage that only decoding shows."""
    content: np.ndarray | None = field(default=None, compare=False)
    """Its undecoded bytes, by which a repeat is known."""
    focal_length: float = 0.0
    """In widths of the image, or 0 if it is not known. A change tells the trackers of a zoom."""

    @classmethod
    def of(cls, stamp: int, frame_id: str, image: Image) -> Frame:
        """Make a frame of an image in any form. An error that stands for an image is raised."""
        if isinstance(image, RawImage):
            image = image.unwrapped()
        if isinstance(image, ImageError):
            raise image
        if isinstance(image, RawImage):
            check_raw(image.data, image.width, image.height, image.step, image.encoding)
            width, height = int(image.width), int(image.height)
        elif isinstance(image, CompressedImage):
            width, height = check_compressed(*image)
        else:
            width, height = image.width, image.height
        decode = partial(ImageDecoder.decode, image=image)
        if isinstance(image, RawImage | CompressedImage):
            content = np.frombuffer(image.data, np.uint8)
            return cls(stamp, frame_id, width, height, content.size, decode, content)
        return cls(stamp, frame_id, width, height, image.nbytes, decode, image.content)

    @classmethod
    def from_image(cls, image: Any) -> Frame:
        """Make a frame of anything with the fields of `sensor_msgs/Image`."""
        fields = (getattr(image, name) for name in RawImage._fields)
        return cls.raw(to_nanoseconds(image.header.stamp), image.header.frame_id, *fields)

    @classmethod
    def from_compressed_image(cls, image: Any) -> Frame:
        """Make a frame of anything with the fields of `sensor_msgs/CompressedImage`."""
        stamp, format = to_nanoseconds(image.header.stamp), getattr(image, "format", "")
        return cls.compressed(stamp, image.header.frame_id, image.data, format)

    @classmethod
    def from_pixels(cls, pixels: Pixels, stamp: int = 0, frame_id: str = "") -> Frame:
        """Make a frame of uint8 BGR or gray pixels, which are not copied."""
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
        """Make a frame of a buffer in one of ROS's encodings, whose rows lie `step` bytes apart."""
        return cls.of(stamp, frame_id, RawImage(data, width, height, step, encoding, is_bigendian))

    @classmethod
    def compressed(cls, stamp: int, frame_id: str, data: Buffer, format: str = "") -> Frame:
        """Make a frame of a JPEG, PNG, TIFF, BMP, WebP or PNM image. `format` is the message's field."""
        return cls.of(stamp, frame_id, CompressedImage(data, format))


def to_nanoseconds(stamp: Any) -> int:
    """Return a `builtin_interfaces/Time` as nanoseconds."""
    return int(stamp.sec) * NANOSECONDS + int(stamp.nanosec)


def format_stamp(stamp: int) -> str:
    """Return nanoseconds as seconds with all nine decimals."""
    seconds, rest = divmod(abs(stamp), NANOSECONDS)
    return f"{'-' if stamp < 0 else ''}{seconds}.{rest:09d}"
