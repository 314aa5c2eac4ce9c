"""What a bag, a video, an image folder and a stream have in common: a camera's images in order."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from .encodings import Buffer, ImageDecoder, ImageError
from .videos import nal
from .videos.packets import PacketDecoder
from .videos.picture import VideoPicture

FRAME_ID = "camera"
"""For images that come without one."""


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

    @property
    def is_video(self) -> bool:
        return nal.is_annex_b(self.data)


Image = RawImage | CompressedImage | VideoPicture | ImageError
"""An error stands for a message or file that could not be read."""


@dataclass(frozen=True)
class Shot:
    """One recorded image, not yet converted. Times are in nanoseconds."""

    index: int
    time: int
    """When it was recorded, which sets the pace of a replay."""
    stamp: int
    frame_id: str
    image: Image
    camera_info: Any = None

    def decode(self, decoder: ImageDecoder) -> np.ndarray:
        if isinstance(self.image, ImageError):
            raise self.image
        if isinstance(self.image, RawImage):
            return decoder.raw(*self.image)
        if isinstance(self.image, VideoPicture):
            return decoder.pixels(self.image.pixels())
        return decoder.compressed(*self.image)


class Recording(Protocol):
    files: list[Path]
    """All that is read, which no output may replace."""
    frame_count: int | None
    topic: str | None
    """None unless it is a bag."""
    transport: str
    """The one that suits its images."""

    def shots(self) -> Generator[Shot, None, None]:
        """Stream the images from the start. Those of a topic or stream may be packets: see `decoded`."""

    def close(self) -> None: ...


def decoded(shots: Iterable[Shot]) -> Iterator[Shot]:
    """Put pictures in place of video packets, in the order of showing. It needs every packet."""
    decoder: PacketDecoder[Shot] = PacketDecoder()
    count = 0

    def renumbered(outcomes: Iterable[tuple[Shot, Image]]) -> Iterator[Shot]:
        nonlocal count
        for shot, image in outcomes:
            yield replace(shot, index=count, image=image)
            count += 1

    for shot in shots:
        if isinstance(shot.image, CompressedImage) and shot.image.is_video:
            yield from renumbered(decoder.decode(shot.image.data, shot.stamp, shot))
        else:
            yield from renumbered([(shot, shot.image)])
    yield from renumbered(decoder.finish())
