"""JPEG images from RTP packets (RFC 2435), which carry the coded data and a summary of the header.

FFmpeg reads these only from a socket of its own, and ours is already open to tell what the stream is.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from functools import lru_cache

import cv2
import numpy as np

from ...pipeline.pixels import jpeg
from .rtp import RtpPacket

_MAIN_HEADER = struct.Struct(">IBBBB")
_OFFSET_MASK = 0xFFFFFF
_HAS_RESTART_MARKERS = 64
_OWN_TABLES_FROM = 128
"""A smaller quality stands for libjpeg's usual quantization tables at that quality."""
_LUMA_SAMPLING = {0: 0x21, 1: 0x22}
"""By the packet's type: 4:2:2 or 4:2:0."""
_TABLE_BYTES = 64


class JpegDepacketizer:
    """Joins packets into JPEGs. One that lacks a packet is left out."""

    def __init__(self) -> None:
        self._header: bytes | None = None
        self._coded = bytearray()
        self._time = 0
        self._tables: dict[int, bytes] = {}
        """By quality: a sender may give its own tables only once."""

    def add(self, packet: RtpPacket) -> Iterator[tuple[int, bytes]]:
        """Yield the time and the data of the image that this packet completes, if it does."""
        try:
            self._append(packet)
        except (struct.error, KeyError):
            self._header = None
        if packet.ends_picture and self._header:
            header, self._header = self._header, None
            yield packet.time, header + bytes(self._coded).removesuffix(jpeg.END) + jpeg.END

    def _append(self, packet: RtpPacket) -> None:
        offset, kind, quality, width, height = _MAIN_HEADER.unpack_from(packet.payload)
        offset, body, restart_interval = offset & _OFFSET_MASK, packet.payload[_MAIN_HEADER.size :], 0
        if kind & _HAS_RESTART_MARKERS:
            (restart_interval,), body = struct.unpack_from(">H", body), body[4:]
        if offset == 0:
            tables, body = self._take_tables(quality, body)
            sampling = _LUMA_SAMPLING[kind & ~_HAS_RESTART_MARKERS]
            self._header = _header(8 * width, 8 * height, sampling, tables, restart_interval)
            self._coded, self._time = bytearray(body), packet.time
        elif packet.time != self._time or offset > len(self._coded):
            self._header = None
        elif offset == len(self._coded):  # Else it is a duplicate.
            self._coded += body

    def _take_tables(self, quality: int, body: bytes) -> tuple[bytes, bytes]:
        """Return the quantization tables for luma and chroma, and the coded data after them."""
        if quality < _OWN_TABLES_FROM:
            return b"".join(table[1:] for table in _usual_tables(jpeg.QUANTIZATION_TABLES, quality)), body
        _, are_16_bit, length = struct.unpack_from(">BBH", body)
        if length and not are_16_bit:
            self._tables[quality] = body[4 : 4 + length]
        return self._tables[quality], body[4 + length :]


def _header(width: int, height: int, luma_sampling: int, tables: bytes, restart_interval: int) -> bytes:
    luma_table, chroma_table = tables[:_TABLE_BYTES], tables[_TABLE_BYTES:][:_TABLE_BYTES]
    components = bytes([1, luma_sampling, 0, 2, 0x11, 1, 3, 0x11, 1])  # Each one's id, sampling and table.
    segments = [
        (jpeg.QUANTIZATION_TABLES, b"\0" + luma_table + b"\1" + (chroma_table or luma_table)),
        (jpeg.BASELINE_FRAME, struct.pack(">BHHB", 8, height, width, 3) + components),
        (jpeg.HUFFMAN_TABLES, b"".join(_usual_tables(jpeg.HUFFMAN_TABLES))),
        (jpeg.RESTART_INTERVAL, struct.pack(">H", restart_interval)),
        (jpeg.START_OF_SCAN, bytes([3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0])),
    ]
    return jpeg.START + b"".join(
        struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content for marker, content in segments
    )


@lru_cache(maxsize=8)
def _usual_tables(kind: int, quality: int = 50) -> list[bytes]:
    """Return the standard's example tables of that kind, as libjpeg writes them."""
    _, encoded = cv2.imencode(".jpg", np.zeros((8, 8, 3), np.uint8), [cv2.IMWRITE_JPEG_QUALITY, quality])
    sample = encoded.tobytes()
    return [sample[start:end] for marker, start, end in jpeg.segments(sample) if marker == kind]
