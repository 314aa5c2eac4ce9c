"""Frames from the serialized messages of still images."""

from __future__ import annotations

from ..io.cdr import read_message
from ..pipeline.frame import Frame


def read_image(message: bytes) -> Frame:
    return Frame.of(*read_message(message, "raw"))


def read_compressed_image(message: bytes) -> Frame:
    return Frame.of(*read_message(message, "compressed"))
