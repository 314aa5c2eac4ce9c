"""RTP packets (RFC 3550), and the H.264 and H.265 pictures in them (RFC 6184 and 7798).

FFmpeg would need an SDP file, which such cameras do not give, and does not tell when a picture has a hole.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ..video import nal
from ..video.access_units import MAX_PICTURE_BYTES

CLOCK_RATE = 90_000
"""Ticks of a packet's time in a second."""
JPEG, MPEG_TS, FIRST_DYNAMIC_TYPE = 26, 33, 96
"""Payload types. H.264 and H.265 have none of their own, and take any dynamic one."""

_HEADER = struct.Struct(">BBHII")
_VERSION, _PADDED, _EXTENDED, _SOURCE_COUNT, _MARKER = 2, 0x20, 0x10, 0x0F, 0x80
_RTCP_TYPES = range(192, 224)
_BUNDLE = {nal.H264: 24, nal.H265: 48}
_FRAGMENT = {nal.H264: 28, nal.H265: 49}
_FIRST_FRAGMENT = 0x80
_H265_STARTS = (b"\x40\1", b"\x60\1")
"""The headers of a VPS and of a bundle. H.264 has no use for either."""


class RtpPacket(NamedTuple):
    """The fields of an RTP packet that matter for video."""

    payload_type: int
    ends_picture: bool
    number: int
    """It counts the sender's packets, in 16 bits."""
    time: int
    sender: int
    payload: bytes


def parse_rtp(datagram: bytes) -> RtpPacket | None:
    """Return the packet, or None for anything that is not RTP, RTCP included."""
    if len(datagram) < _HEADER.size or datagram[0] >> 6 != _VERSION or datagram[1] in _RTCP_TYPES:
        return None
    flags, kind, number, time, sender = _HEADER.unpack_from(datagram)
    start, end = _HEADER.size + 4 * (flags & _SOURCE_COUNT), len(datagram)
    if flags & _EXTENDED:
        start += 4 + 4 * int.from_bytes(datagram[start + 2 : start + 4], "big")
    if flags & _PADDED:
        end -= datagram[-1]
    if end - start < 2:
        return None
    return RtpPacket(kind & ~_MARKER, bool(kind & _MARKER), number, time, sender, datagram[start:end])


class NalDepacketizer:
    """Joins packets into pictures. One that lacks a packet is left out, which its decoder then notices."""

    def __init__(self) -> None:
        self.codec: str | None = None
        """None until parameter sets have told it."""
        self._picture, self._whole = bytearray(), False
        self._last: RtpPacket | None = None

    def add(self, packet: RtpPacket) -> Iterator[tuple[int, bytes]]:
        """Yield the time and the Annex B data of each picture that is now complete."""
        last, self._last = self._last, packet
        step = (packet.number - last.number) % 2**16 if last and last.sender == packet.sender else None
        if step == 0:
            return
        if step != 1:
            self._picture.clear()
            # After a picture's end, what is lost may be whole pictures, or the start of this one.
            self._whole = False
        elif last and last.time != packet.time and not last.ends_picture:
            yield from self._end_picture(last.time)
        if codec := _codec_that_starts(packet.payload):
            self.codec, self._whole = codec, True
        if self.codec and self._whole:
            self._picture += _as_annex_b(packet.payload, self.codec)
            self._whole = len(self._picture) <= MAX_PICTURE_BYTES
        if packet.ends_picture:
            yield from self._end_picture(packet.time)

    def _end_picture(self, time: int) -> Iterator[tuple[int, bytes]]:
        if self._whole and self._picture:
            yield time, bytes(self._picture)
        self._picture, self._whole = bytearray(), True


def _codec_that_starts(payload: bytes) -> str | None:
    """Return the codec if the payload has the parameter sets that come before a key frame."""
    if payload.startswith(_H265_STARTS):
        codec = nal.H265
    elif nal.starting_codec([payload]) or nal.unit_type(payload, nal.H264) == _BUNDLE[nal.H264]:
        codec = nal.H264
    else:
        return None
    return codec if nal.starting_codec(nal.split(_as_annex_b(payload, codec))) == codec else None


def _as_annex_b(payload: bytes, codec: str) -> bytes:
    """Return what a packet adds to the stream. It holds one unit, a bundle of them, or a fragment of one."""
    kind, body = nal.unit_type(payload, codec), payload[nal.TYPES[codec].header_bytes :]
    if kind == _BUNDLE[codec]:
        return nal.join(_unbundled(body))
    if kind != _FRAGMENT[codec]:
        return nal.START + payload
    if not body or not body[0] & _FIRST_FRAGMENT:
        return body[1:]
    # The unit's header is the packet's, with the type that the fragment's own first byte gives.
    if codec == nal.H264:
        header = [payload[0] & 0xE0 | body[0] & 0x1F]
    else:
        header = [payload[0] & 0x81 | (body[0] & 0x3F) << 1, payload[1]]
    return nal.START + bytes(header) + body[1:]


def _unbundled(body: bytes) -> Iterator[bytes]:
    position = 0
    while size := int.from_bytes(body[position : position + 2], "big"):
        position += 2 + size
        yield body[position - size : position]
