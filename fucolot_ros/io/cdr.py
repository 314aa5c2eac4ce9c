"""Image messages read in place from their serialized form, which halves the cost of taking one."""

from __future__ import annotations

import struct

from ..interface.transports import VIDEO_ONLY
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, RawImage
from .video import nal


def read_message(message: bytes, transport: str) -> tuple[int, str, RawImage | CompressedImage]:
    """Return the stamp in nanoseconds, the frame id and the image, or raise an ImageError."""
    reader = _Reader(message)
    # Foxglove's message has no header, but starts with the same fields.
    stamp, frame_id = reader.number("i") * 10**9 + reader.number("I"), reader.text()
    if transport == "raw":
        height, width, encoding = reader.number("I"), reader.number("I"), reader.text()
        is_bigendian, step = reader.number("B"), reader.number("I")
        return stamp, frame_id, RawImage(reader.octets(), width, height, step, encoding, is_bigendian)
    if transport == "foxglove":
        image = CompressedImage(reader.octets(), reader.text())
    elif transport == "ffmpeg":
        _width, _height, name = reader.number("i"), reader.number("i"), reader.text()
        _pts, _flags, _is_bigendian = map(reader.number, "QBB")
        image = CompressedImage(reader.octets(), name)
    else:
        image = CompressedImage(format=reader.text(), data=reader.octets())
    if transport in VIDEO_ONLY and not nal.is_annex_b(image.data):
        raise ImageError(f"the {image.format[:40]!r} packet is not H.264 or H.265 in Annex B framing")
    return stamp, frame_id, image


class _Reader:
    """Plain CDR: four bytes that give the byte order, then each field aligned to its own size."""

    def __init__(self, message: bytes) -> None:
        self._order = "<" if message[1:2] and message[1] & 1 else ">"
        self._body = memoryview(message)[4:]
        self._position = 0

    def number(self, code: str) -> int:
        size = struct.calcsize(self._order + code)
        self._position += -self._position % size
        return struct.unpack(self._order + code, self._take(size))[0]

    def octets(self) -> memoryview:
        return self._take(self.number("I"))

    def text(self) -> str:
        return bytes(self.octets()).partition(b"\0")[0].decode(errors="replace")

    def _take(self, size: int) -> memoryview:
        start, self._position = self._position, self._position + size
        if self._position > len(self._body):
            raise ImageError(f"the message is cut off after {len(self._body)} bytes")
        return self._body[start : self._position]
