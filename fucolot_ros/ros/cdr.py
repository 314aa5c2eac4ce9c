"""Image messages read in place from their serialized form, which halves the cost of taking one."""

from __future__ import annotations

import struct

from ..frames import NANOSECONDS, Frame
from ..io.encodings import ImageError


def read_image(message: bytes) -> Frame:
    reader = _Reader(message)
    stamp, frame_id = reader.header()
    height, width, encoding = reader.number("I"), reader.number("I"), reader.text()
    is_bigendian, step = reader.number("B"), reader.number("I")
    return Frame.raw(stamp, frame_id, reader.octets(), width, height, step, encoding, is_bigendian)


def read_compressed_image(message: bytes) -> Frame:
    reader = _Reader(message)
    stamp, frame_id = reader.header()
    reader.text()  # The format, which is often wrong.
    return Frame.compressed(stamp, frame_id, reader.octets())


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

    def header(self) -> tuple[int, str]:
        return self.number("i") * NANOSECONDS + self.number("I"), self.text()

    def _take(self, size: int) -> memoryview:
        start, self._position = self._position, self._position + size
        if self._position > len(self._body):
            raise ImageError(f"the message is cut off after {len(self._body)} bytes")
        return self._body[start : self._position]
