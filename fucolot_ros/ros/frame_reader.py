"""From the messages of an image topic, of any transport, to frames."""

from __future__ import annotations

import importlib
import os
from typing import Any

from ..interface.transports import MESSAGE_TYPES
from ..io.cdr import read_message
from ..io.payloads import PayloadDecoder
from ..pipeline.frame import Frame
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import Image


def message_class(transport: str) -> Any:
    """Return the type of a transport's messages, or raise a ValueError that says what to install."""
    package, _, name = MESSAGE_TYPES[transport].split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except ImportError:
        debian = f"ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-{package.replace('_', '-')}"
        raise ValueError(f"the {transport} transport needs {package}: apt install {debian}") from None


class FrameReader:
    """Makes frames of one topic's messages.

    Give it every message in order, also while idle: a video's pictures build on each other.
    """

    def __init__(self, transport: str) -> None:
        self._transport = transport
        self._payloads: PayloadDecoder[tuple[int, str]] = PayloadDecoder()

    @property
    def in_pieces(self) -> bool:
        """Whether the camera sends a picture as several messages."""
        return self._payloads.in_pieces

    def read(self, message: bytes) -> list[Frame | ImageError]:
        """Take a serialized message, and return the frames now due, with errors for those dropped."""
        try:
            stamp, frame_id, payload = read_message(message, self._transport)
        except ImageError as error:
            return [error]
        images = self._payloads.add(payload, stamp, (stamp, frame_id))
        return [_frame(*header, image) for header, image in images]


def _frame(stamp: int, frame_id: str, image: Image) -> Frame | ImageError:
    try:
        return Frame.of(stamp, frame_id, image)
    except ImageError as error:
        return error
