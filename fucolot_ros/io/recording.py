"""What a bag, a video, an image folder and a stream have in common: a camera's images in order."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, Image, RawImage
from .video import nal
from .video.packets import PacketDecoder

FRAME_ID = "camera"
"""For images that come without one."""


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
        if isinstance(self.image, CompressedImage):
            return decoder.compressed(*self.image)
        return decoder.pixels(self.image.pixels())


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
        if isinstance(shot.image, CompressedImage) and nal.is_annex_b(shot.image.data):
            yield from renumbered(decoder.decode(shot.image.data, shot.stamp, shot))
        else:
            yield from renumbered([(shot, shot.image)])
    yield from renumbered(decoder.finish())
