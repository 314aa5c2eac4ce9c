"""H.264 and H.265 pictures from RTP packets (RFC 3550, 6184 and 7798), as cameras send them with no SDP.

FFmpeg would need an SDP, and does not tell when a picture has a hole in it.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import NamedTuple

from ..video import nal

CLOCK_RATE = 90_000
MPEG_TS = 33
"""A payload type."""
_MAX_PICTURE_BYTES = 32 << 20
_H264_BUNDLE, _H264_FRAGMENT, _H265_BUNDLE, _H265_FRAGMENT = 24, 28, 48, 49


class RtpPacket(NamedTuple):
    kind: int
    ends_picture: bool
    number: int
    time: int
    sender: int
    payload: bytes


def parse_rtp(datagram: bytes) -> RtpPacket | None:
    """Return None for anything else, RTCP included."""
    if len(datagram) < 12 or datagram[0] >> 6 != 2 or 192 <= datagram[1] <= 223:
        return None
    flags, kind, number, time, sender = struct.unpack_from(">BBHII", datagram)
    start = 12 + 4 * (flags & 0x0F)
    if flags & 0x10:
        start += 4 + 4 * int.from_bytes(datagram[start + 2 : start + 4], "big")
    payload = datagram[start : max(len(datagram) - (datagram[-1] if flags & 0x20 else 0), 0)]
    return RtpPacket(kind & 0x7F, kind > 0x7F, number, time, sender, payload) if len(payload) > 1 else None


class Depacketizer:
    """A picture that lacks a packet is left out, and the decoder then waits for a key frame."""

    def __init__(self) -> None:
        self.codec: str | None = None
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
            self._picture += _units(packet.payload, self.codec)
            self._whole = len(self._picture) <= _MAX_PICTURE_BYTES
        if packet.ends_picture:
            yield from self._end_picture(packet.time)

    def _end_picture(self, time: int) -> Iterator[tuple[int, bytes]]:
        if self._whole and self._picture:
            yield time, bytes(self._picture)
        self._picture, self._whole = bytearray(), True


def _codec_that_starts(payload: bytes) -> str | None:
    """Return the codec if the payload has the parameters that come before a key frame."""
    # Neither codec has a use for the other's first bytes here.
    codec = (
        nal.H265
        if payload[:2] in (b"\x40\1", b"\x60\1")
        else nal.H264
        if payload[0] & 0x9F in (7, _H264_BUNDLE)
        else None
    )
    return codec if codec and nal.starting_codec(nal.split(_units(payload, codec))) == codec else None


def _units(payload: bytes, codec: str) -> bytes:
    h264 = codec == nal.H264
    kind, body = (payload[0] & 0x1F, payload[1:]) if h264 else (payload[0] >> 1 & 0x3F, payload[2:])
    if kind == (_H264_BUNDLE if h264 else _H265_BUNDLE):
        units, position = [], 0
        while size := int.from_bytes(body[position : position + 2], "big"):
            units.append(nal.START + body[position + 2 : position + 2 + size])
            position += 2 + size
        return b"".join(units)
    if kind != (_H264_FRAGMENT if h264 else _H265_FRAGMENT):
        return nal.START + payload
    if not body or not body[0] & 0x80:
        return body[1:]
    header = (
        [payload[0] & 0xE0 | body[0] & 0x1F]
        if h264
        else [payload[0] & 0x81 | (body[0] & 0x3F) << 1, payload[1]]
    )
    return nal.START + bytes(header) + body[1:]
