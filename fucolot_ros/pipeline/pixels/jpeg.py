"""A JPEG's structure (ITU-T T.81, annex B), as far as it tells the size and whether bytes are missing.

libjpeg decodes a torn JPEG without an error: it shifts the blocks after the tear, and leaves the rest gray.
It warns, but only of an image's first oddity, and many webcams' whole images have one.
Pillow passes over the warnings altogether, and FFmpeg is optional.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Callable, Iterator

import cv2
import numpy as np

START, END = b"\xff\xd8", b"\xff\xd9"

# The markers of segments.
BASELINE_FRAME = 0xC0
HUFFMAN_TABLES = 0xC4
START_OF_SCAN = 0xDA
QUANTIZATION_TABLES = 0xDB
RESTART_INTERVAL = 0xDD

_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_END_OF_IMAGE = 0xD9
_SEGMENT_MARKER = re.compile(rb"\xff[^\x00\xff\x01\xd0-\xd8]")
_RESTART_MARKER = re.compile(rb"\xff[\xd0-\xd7]")
_END_OF_CODED_DATA = re.compile(rb"\xff+[^\x00\xff]")
_BLOCK, _GRAY = 8, 128

_CERTAIN_DAMAGE = re.compile(r"bad Huffman code|bad arithmetic code|instead of RST")
_RAN_OUT = re.compile(r"premature end", re.IGNORECASE)
_FILLER = bytes(range(1, 255))
"""Any bytes will do that are neither a marker nor the zeros that libjpeg makes up when data runs out."""


def size(data: bytes) -> tuple[int, int]:
    """Return the width and height that the frame header gives, or raise a ValueError."""
    for marker, start, _ in segments(data):
        if marker in _FRAME_HEADERS:
            height, width = struct.unpack_from(">HH", data, start + 1)
            return width, height
    raise ValueError("broken JPEG: it has no frame header")


def is_cut_off(data: bytes) -> bool:
    """Say whether the data begins as a JPEG, and has no end. That of an embedded thumbnail does not count."""
    if not data.startswith(START):
        return False
    for marker, start, _ in segments(data):
        if marker in (START_OF_SCAN, _END_OF_IMAGE):
            return data.rfind(END, start - 2) < 0
    return True


def is_torn(
    data: bytes, pixels: np.ndarray, warning: str, decode: Callable[[bytes], np.ndarray | None]
) -> bool:
    """Say whether a JPEG that libjpeg has warned of lacks a part of its picture.

    `pixels` is what `decode` made of the data. Spare bytes are no damage.
    """
    if _CERTAIN_DAMAGE.search(warning):
        return True
    try:
        scan = _FirstScan(data)
    except (struct.error, IndexError, ValueError):
        return False  # Then libjpeg's reading of the header is the better one.
    if scan.lacks_restart_markers():
        return True
    if not (_RAN_OUT.search(warning) or _has_blank_block(pixels)):
        return False
    # A decoder reads filler at the end of the coded data only if that data ends too soon.
    with_filler = decode(scan.with_filler())
    if with_filler is None or with_filler.shape != pixels.shape:
        return False
    changed = with_filler != pixels
    # Some cameras leave out the very last byte, which spoils no more than the corner.
    last_row = (pixels.shape[0] - 1) // scan.unit_height * scan.unit_height
    last_column = (pixels.shape[1] - 1) // scan.unit_width * scan.unit_width
    changed[max(last_row - 1, 0) :, max(last_column - 1, 0) :] = False  # Colours bleed by one pixel.
    return bool(changed.any())


class _FirstScan:
    """Where the coded data begins, and how it is divided. A unit is what the standard calls an MCU."""

    def __init__(self, data: bytes) -> None:
        self._data, self._restart_interval = data, 0
        sampling = b""
        for marker, start, end in segments(data):
            if marker in _FRAME_HEADERS:
                sampling = data[start + 7 : end : 3]
            elif marker == RESTART_INTERVAL:
                (self._restart_interval,) = struct.unpack_from(">H", data, start)
            elif marker == START_OF_SCAN:
                self._start, self._has_all_components = end, data[start] == len(sampling)
                break
        else:
            raise ValueError("it has no scan")
        if len(sampling) == 1:
            sampling = b"\x11"  # A lone component's factors mean nothing.
        self.unit_width = _BLOCK * max(max(factors >> 4 for factors in sampling), 1)
        self.unit_height = _BLOCK * max(max(factors & 0x0F for factors in sampling), 1)

    def lacks_restart_markers(self) -> bool:
        """Say whether the scan has fewer restart markers than the picture's size calls for."""
        if not (self._restart_interval and self._has_all_components):
            return False
        width, height = size(self._data)
        units = math.ceil(width / self.unit_width) * math.ceil(height / self.unit_height)
        end = self._data.find(END, self._start)
        markers = _RESTART_MARKER.findall(self._data, self._start, end if end >= 0 else len(self._data))
        return len(markers) < math.ceil(units / self._restart_interval) - 1

    def with_filler(self) -> bytes:
        """Return the JPEG with filler before each marker from this scan on."""
        header, coded = self._data[: self._start], self._data[self._start :]
        pieces, position = [header], 0
        while marker := _END_OF_CODED_DATA.search(coded, position):
            end = marker.end()
            if marker[0].endswith(END):
                return b"".join([*pieces, coded[position : marker.start()], _FILLER, END])
            if not _RESTART_MARKER.search(marker[0]):  # A later scan's tables or header, which stay whole.
                end += int.from_bytes(coded[end : end + 2], "big")
            pieces += [coded[position : marker.start()], _FILLER, coded[marker.start() : end]]
            position = end
        return self._data


def segments(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield each segment's marker, and where its content starts and ends."""
    position = len(START)
    while marker := _SEGMENT_MARKER.search(data, position):
        length = int.from_bytes(data[marker.end() : marker.end() + 2], "big")
        position = marker.end() + length
        yield data[marker.end() - 1], marker.end() + 2, position


def _has_blank_block(pixels: np.ndarray) -> bool:
    """Say whether some block may be the flat gray that libjpeg leaves where it has no data."""
    upper, lower = pixels[2::_BLOCK, 2::_BLOCK], pixels[5::_BLOCK, 5::_BLOCK]
    if not lower.size or np.all(pixels[-1, -1] == _GRAY):  # The last blocks may be too thin for the grid.
        return True
    upper = upper[: lower.shape[0], : lower.shape[1]]
    gray = (_GRAY,) * 4
    return bool((cv2.inRange(upper, gray, gray) & cv2.inRange(lower, gray, gray)).any())
