"""From the messages of an image topic, of any transport, to frames."""

from __future__ import annotations

import importlib
import os
from typing import Any

from ..interface.transports import MESSAGE_TYPES
from ..io.cdr import read_message
from ..io.video import nal
from ..io.video.packets import PacketDecoder
from ..pipeline.frame import Frame
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, Image


def message_class(transport: str) -> Any:
    """Raises a ValueError that says what to install."""
    package, _, name = MESSAGE_TYPES[transport].split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        debian = f"ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-{package.replace('_', '-')}"
        raise ValueError(f"the {transport} transport needs {package}: apt install {debian}") from None


class FrameReader:
    """Give it every message in order, also while idle: a video's pictures build on each other."""

    def __init__(self, transport: str) -> None:
        self._transport = transport
        self._video: PacketDecoder[tuple[int, str]] = PacketDecoder()

    def read(self, message: bytes) -> list[Frame | ImageError]:
        try:
            stamp, frame_id, image = read_message(message, self._transport)
        except ImageError as error:
            return [error]
        if isinstance(image, CompressedImage) and nal.is_annex_b(image.data):
            return [
                _frame(*header, picture)
                for header, picture in self._video.decode(image.data, stamp, (stamp, frame_id))
            ]
        return [_frame(stamp, frame_id, image)]


def _frame(stamp: int, frame_id: str, image: Image) -> Frame | ImageError:
    try:
        return Frame.of(stamp, frame_id, image)
    except ImageError as error:
        return error
