"""What a bag, a video and an image folder have in common: a camera's images in order."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from .encodings import Buffer, ImageDecoder, ImageError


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
        height, width = pixels.shape[:2]
        data = np.ascontiguousarray(pixels).reshape(-1)
        return cls(data, width, height, data.size // height, "bgr8" if pixels.ndim == 3 else "mono8")


class CompressedImage(NamedTuple):
    data: Buffer
    format: str


@dataclass(frozen=True)
class Shot:
    """One recorded image, not yet decoded. Times are in nanoseconds."""

    index: int
    time: int
    """When it was recorded, which sets the pace of a replay."""
    stamp: int
    frame_id: str
    image: RawImage | CompressedImage | ImageError
    """An error stands for a message or file that could not be read."""
    camera_info: Any = None

    def decode(self, decoder: ImageDecoder) -> np.ndarray:
        if isinstance(self.image, ImageError):
            raise self.image
        if isinstance(self.image, RawImage):
            return decoder.raw(*self.image)
        return decoder.compressed(self.image.data)


class Recording(Protocol):
    files: list[Path]
    """All that is read, which no output may replace."""
    frame_count: int | None
    topic: str | None
    """None unless it is a bag."""
    compressed: bool
    """Whether the topic carries `CompressedImage`."""

    def shots(self) -> Generator[Shot, None, None]:
        """Stream the images from the start."""

    def close(self) -> None: ...
