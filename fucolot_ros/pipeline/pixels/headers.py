"""What a compressed image's header says, so that a huge one is never decoded."""

from __future__ import annotations

import re
import struct
from contextlib import suppress

_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_MARKER = re.compile(rb"\xff[^\x00\xff\x01\xd0-\xd8]")  # Those that a length follows.
_TIFF_MAGIC = (b"II*\0", b"MM\0*")
_EXIF, _EXIF_REACH = re.compile(rb"(?:Exif\0\0|eXIf)(?=II\*\0|MM\0\*)"), 1 << 17
_PNM_GAP = rb"(?:\s|#[^\n]*\n)+"
_PNM_HEADER = re.compile(rb"P[1-6]" + _PNM_GAP + rb"(\d{1,10})" + _PNM_GAP + rb"(\d{1,10})\s")


def header_size(data: bytes) -> tuple[int, int]:
    """Return (width, height), or raise a ValueError that says what is wrong with the payload."""
    for name, magic, read in _FORMATS:
        if data.startswith(magic):
            try:
                return read(data)
            except (struct.error, KeyError):
                raise ValueError(f"broken {name}: its header is incomplete") from None
    if not data:
        raise ValueError("the compressed image is empty")
    raise ValueError(f"not a JPEG, PNG, TIFF, BMP, WebP or PNM image: it starts with {data[:8]!r}")


def _jpeg(data: bytes) -> tuple[int, int]:
    position = 2
    while marker := _JPEG_MARKER.search(data, position):
        position = marker.end()
        if data[position - 1] in _JPEG_FRAME_MARKERS:
            height, width = struct.unpack_from(">HH", data, position + 3)
            return width, height
        position += struct.unpack_from(">H", data, position)[0]
    raise ValueError("broken JPEG: it has no frame header")


def is_cut_jpeg(data: bytes) -> bool:
    """Whether a JPEG's last scan has no end. Decoders would fill the rest with gray."""
    if not data.startswith(b"\xff\xd8"):
        return False
    position = 2
    while marker := _JPEG_MARKER.search(data, position):
        position = marker.end()
        if data[position - 1] in (0xDA, 0xD9):  # The first scan, past any embedded thumbnail.
            return data.rfind(b"\xff\xd9", position) < 0
        position += int.from_bytes(data[position : position + 2], "big")
    return True


def _png(data: bytes) -> tuple[int, int]:
    return struct.unpack_from(">II", data, 16)


def exif_orientation(data: bytes) -> int:
    """Return 1 for upright, or 2 to 8. TIFF's own tag does not count: OpenCV always applies it."""
    if not (start := _EXIF.search(data, 0, _EXIF_REACH)):
        return 1
    try:
        orientation = _tiff_tags(data[start.end() : start.end() + _EXIF_REACH])[0].get(274, 1)
    except struct.error:
        return 1
    return orientation if 1 <= orientation <= 8 else 1


def has_more_pictures(data: bytes) -> bool:
    """Whether it is a TIFF of several pages, or an animation."""
    if data.startswith(_TIFF_MAGIC):
        with suppress(struct.error):
            return _tiff_tags(data)[1]
    return b"acTL" in data[:256] if data[1:4] == b"PNG" else data[12:16] == b"VP8X" and b"ANIM" in data[:64]


def _tiff(data: bytes) -> tuple[int, int]:
    tags, _ = _tiff_tags(data)
    return tags[256], tags[257]


def _tiff_tags(data: bytes) -> tuple[dict[int, int], bool]:
    """Return the first directory's numbers, and whether another follows."""
    order = "<" if data.startswith(b"II") else ">"
    (directory,) = struct.unpack_from(order + "I", data, 4)
    (count,) = struct.unpack_from(order + "H", data, directory)
    tags: dict[int, int] = {}
    for entry in range(directory + 2, directory + 2 + 12 * count, 12):
        tag, kind = struct.unpack_from(order + "HH", data, entry)
        tags.setdefault(tag, struct.unpack_from(order + ("H" if kind == 3 else "I"), data, entry + 8)[0])
    end = directory + 2 + 12 * count
    return tags, any(data[end : end + 4])


def _bmp(data: bytes) -> tuple[int, int]:
    (header_length,) = struct.unpack_from("<I", data, 14)
    width, height = struct.unpack_from("<HH" if header_length == 12 else "<ii", data, 18)
    return width, abs(height)


def _webp(data: bytes) -> tuple[int, int]:
    kind = data[8:16]
    if kind == b"WEBPVP8 ":
        width, height = struct.unpack_from("<HH", data, 26)
        return width & 0x3FFF, height & 0x3FFF
    if kind == b"WEBPVP8L":
        (bits,) = struct.unpack_from("<I", data, 21)
        return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
    if kind == b"WEBPVP8X":
        return int.from_bytes(data[24:27], "little") + 1, int.from_bytes(data[27:30], "little") + 1
    raise ValueError("a RIFF file that is not a WebP image")


def _pnm(data: bytes) -> tuple[int, int]:
    if not (header := _PNM_HEADER.match(data[:4096])):
        raise ValueError("broken PNM: its header has no size")
    return int(header[1]), int(header[2])


_FORMATS = (
    ("JPEG", (b"\xff\xd8",), _jpeg),
    ("PNG", (b"\x89PNG",), _png),
    ("TIFF", _TIFF_MAGIC, _tiff),
    ("BMP", (b"BM",), _bmp),
    ("WebP", (b"RIFF",), _webp),
    ("PNM", tuple(b"P%d" % digit for digit in range(1, 7)), _pnm),
)
