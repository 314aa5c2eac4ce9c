"""The size that a compressed image's header gives, so that a huge image is never decoded.

OpenCV cannot read a header alone. Pillow can, but it also parses the metadata, on every frame, and refuses
some images that OpenCV decodes.
"""

from __future__ import annotations

import re
import struct

from . import jpeg
from .images import Buffer

_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_SHORT = 256, 257, 3
_TIFF_ENTRY_BYTES = 12
_OLD_BMP_HEADER_BYTES = 12
_WEBP_SIDE_BITS = 14
_PNM_GAP = rb"(?:\s|#[^\n]*\n)+"
_PNM_HEADER = re.compile(rb"P[1-6]" + _PNM_GAP + rb"(\d{1,10})" + _PNM_GAP + rb"(\d{1,10})\s")


def header_size(data: bytes) -> tuple[int, int]:
    """Return the width and height, or raise a ValueError that says what is wrong with the payload."""
    for name, signatures, read_size in _FORMATS:
        if data.startswith(signatures):
            try:
                return read_size(data)
            except (struct.error, KeyError):
                raise ValueError(f"broken {name}: its header is incomplete") from None
    if not data:
        raise ValueError("the compressed image is empty")
    raise ValueError(f"not a JPEG, PNG, TIFF, BMP, WebP or PNM image: it starts with {data[:8]!r}")


def _png_size(data: bytes) -> tuple[int, int]:
    return struct.unpack_from(">II", data, 16)


def tiff_size(data: Buffer) -> tuple[int, int]:
    """Return the size of a TIFF's first page, or raise a struct.error or a KeyError."""
    order = "<" if data[:2] == b"II" else ">"
    (directory,) = struct.unpack_from(order + "I", data, 4)
    (count,) = struct.unpack_from(order + "H", data, directory)
    values: dict[int, int] = {}
    for index in range(count):
        entry = directory + 2 + index * _TIFF_ENTRY_BYTES
        tag, kind = struct.unpack_from(order + "HH", data, entry)
        (value,) = struct.unpack_from(order + ("H" if kind == _TIFF_SHORT else "I"), data, entry + 8)
        values.setdefault(tag, value)
    return values[_TIFF_WIDTH], values[_TIFF_HEIGHT]


def _bmp_size(data: bytes) -> tuple[int, int]:
    (header_bytes,) = struct.unpack_from("<I", data, 14)
    width, height = struct.unpack_from("<HH" if header_bytes == _OLD_BMP_HEADER_BYTES else "<ii", data, 18)
    return width, abs(height)  # It is negative if the top row comes first.


def _webp_size(data: bytes) -> tuple[int, int]:
    kind, mask = data[8:16], (1 << _WEBP_SIDE_BITS) - 1
    if kind == b"WEBPVP8 ":
        width, height = struct.unpack_from("<HH", data, 26)
        return width & mask, height & mask
    if kind == b"WEBPVP8L":
        (sides,) = struct.unpack_from("<I", data, 21)
        return (sides & mask) + 1, (sides >> _WEBP_SIDE_BITS & mask) + 1
    if kind == b"WEBPVP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    raise ValueError("a RIFF file that is not a WebP image")


def _pnm_size(data: bytes) -> tuple[int, int]:
    if not (header := _PNM_HEADER.match(data[:4096])):
        raise ValueError("broken PNM: its header has no size")
    return int(header[1]), int(header[2])


_FORMATS = (
    ("JPEG", (jpeg.START,), jpeg.size),
    ("PNG", (b"\x89PNG",), _png_size),
    ("TIFF", (b"II*\0", b"MM\0*"), tiff_size),
    ("BMP", (b"BM",), _bmp_size),
    ("WebP", (b"RIFF",), _webp_size),
    ("PNM", (b"P1", b"P2", b"P3", b"P4", b"P5", b"P6"), _pnm_size),
)
