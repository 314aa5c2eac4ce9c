"""Image messages read in place from their serialized form.

rclpy's deserializer copies the pixels, which doubles the cost of taking a message, and rosbags is optional.
"""

from __future__ import annotations

import struct

from ..pipeline.frame import NANOSECONDS
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, RawImage


def read_message(message: bytes, transport: str) -> tuple[int, str, RawImage | CompressedImage]:
    """Return the stamp in nanoseconds, the frame id and the image, or raise an ImageError."""
    reader = _CdrReader(message)
    # Foxglove's message has no header, but starts with the same fields.
    seconds, nanoseconds, frame_id = reader.number("i"), reader.number("I"), reader.text()
    return seconds * NANOSECONDS + nanoseconds, frame_id, _read_image(reader, transport)


def _read_image(reader: _CdrReader, transport: str) -> RawImage | CompressedImage:
    if transport == "raw":
        height, width, encoding = reader.number("I"), reader.number("I"), reader.text()
        is_bigendian, step = reader.number("B"), reader.number("I")
        return RawImage(reader.octets(), width, height, step, encoding, is_bigendian)
    if transport == "foxglove":
        data, format = reader.octets(), reader.text()
    elif transport == "ffmpeg":
        _width, _height, format = reader.number("i"), reader.number("i"), reader.text()
        _pts, _flags, _is_bigendian = reader.number("Q"), reader.number("B"), reader.number("B")
        data = reader.octets()
    else:
        format, data = reader.text(), reader.octets()
    return CompressedImage(data, format)


class _CdrReader:
    """Plain CDR: four bytes that give the byte order, then each field aligned to its own size."""

    def __init__(self, message: bytes) -> None:
        is_little_endian = len(message) > 1 and message[1] & 1
        self._order = "<" if is_little_endian else ">"
        self._body = memoryview(message)[4:]
        self._position = 0

    def number(self, code: str) -> int:
        """Read an integer of the type that `struct` has this letter for."""
        size = struct.calcsize(self._order + code)
        self._position += -self._position % size
        return struct.unpack(self._order + code, self._take(size))[0]

    def octets(self) -> memoryview:
        """Read a `uint8[]`, without a copy."""
        return self._take(self.number("I"))

    def text(self) -> str:
        """Read a string."""
        return bytes(self.octets()).partition(b"\0")[0].decode(errors="replace")

    def _take(self, size: int) -> memoryview:
        start, self._position = self._position, self._position + size
        if self._position > len(self._body):
            raise ImageError(f"the message is cut off after {len(self._body)} of {self._position} bytes")
        return self._body[start : self._position]
