"""What a bag, a video, an image folder and a stream have in common: a camera's images in order."""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.images import Image
from .payloads import PayloadAssembler, PayloadDecoder

FRAME_ID = "camera"
"""For images that come without one."""
DEFAULT_FPS = 30.0
"""For images that come without times."""
Channel = tuple[str, str]
"""A topic of a bag, and the name of its type."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Shot:
    """One recorded image, not yet converted. Times are in nanoseconds."""

    index: int
    """Its position in the recording, from 0."""
    time: int
    """When it was recorded, which sets the pace of a replay."""
    stamp: int
    """When it was taken, by its header."""
    frame_id: str
    image: Image
    camera_info: Any = None
    """The calibration that was recorded with it, if any."""
    file: Path | None = None
    """The image file that it comes from, if any."""

    def decode(self, decoder: ImageDecoder) -> np.ndarray:
        """Return its pixels, or raise an ImageError."""
        return decoder.decode(self.image)


class Recording(ABC):
    """An input of `fucolot track` and `fucolot play`. `sources.open_recording` chooses among the kinds."""

    files: list[Path]
    """All that is read, which no output may replace."""
    frame_count: int | None = None
    """An estimate for the progress bar, if there is one."""
    fps = DEFAULT_FPS
    """Its usual frames in a second, where it tells them."""
    topic: str | None = None
    """The topic on which the images were recorded, if it is a bag."""
    transport = "raw"
    """The image transport that suits its images."""
    calibration_fault = ""
    """Why its shots have no camera_info, if it holds some."""
    channels: Collection[Channel] = ()
    """All that has messages, if it is a bag."""

    @abstractmethod
    def shots(self) -> Generator[Shot, None, None]:
        """Stream the images from the start, with an ImageError in place of each that cannot be read.

        Those of a topic or a stream may be video packets, or pieces of pictures: see `decoded`.
        """

    def shots_towards(self, index: int) -> Iterator[Shot]:
        """Stream the `decoded` shots from this one, or from the nearest before it that is quick to find."""
        return decoded(self.shots())

    def messages(self, channels: Collection[Channel]) -> Iterator[tuple[int, Channel, Any]]:
        """Stream the messages of some `channels` from the start, each with its time of recording."""
        return iter(())

    def close(self) -> None:  # noqa: B027
        """Release whatever stays open between two passes."""


def warn_of_damage(path: Path, cause: str) -> None:
    """Tell the user that only a part of a recording's file can be read."""
    _log.warning("%s is cut off or damaged (%s): using what can be read", path, cause)


def assembled(shots: Iterable[Shot]) -> Iterator[Shot]:
    """Yield one shot for each picture, however it was cut into messages. Video stays encoded."""
    return _renumbered(_through(PayloadAssembler(), shots))


def decoded(shots: Iterable[Shot]) -> Iterator[Shot]:
    """Yield one shot for each picture, with video decoded and in the order of showing."""
    return _renumbered(_through(PayloadDecoder(), shots))


def _through(
    stage: PayloadAssembler[Shot] | PayloadDecoder[Shot], shots: Iterable[Shot]
) -> Iterator[tuple[Shot, Image]]:
    for shot in shots:
        yield from stage.add(shot.image, shot.stamp, shot)
    yield from stage.finish()


def _renumbered(images: Iterable[tuple[Shot, Image]]) -> Iterator[Shot]:
    for index, (shot, image) in enumerate(images):
        yield replace(shot, index=index, image=image)
