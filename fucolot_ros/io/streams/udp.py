"""Video in UDP datagrams. What they hold is told from the data: MPEG-TS, RTP, or a bare stream."""

from __future__ import annotations

import ipaddress
import socket
import struct
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import CompressedImage
from ..payloads import PayloadAssembler
from ..video import nal
from ..video.parameter_sets import REPEAT_ADVICE
from ..video.pyav import open_input
from . import rtp
from .containers import PROMPT_START, SILENCE, Received, Timed, read_container
from .rtp_jpeg import JpegDepacketizer

_MAX_DATAGRAM = 1 << 16
_RECEIVE_BUFFER = 8 << 20  # A key frame comes all at once.
_SAMPLE = 4
"""Datagrams that tell what a stream is. One could look like RTP by chance."""
_PATIENCE, _TS_PATIENCE = 1.0, 5.0
"""Seconds of data without a picture, after which that is reported, and the stream is looked at afresh."""
_TS_SYNC, _TS_PACKET_BYTES = b"\x47", 188
_MAX_FOREIGN = 8
"""Datagrams in a row that are not MPEG-TS, after which such a stream has ended."""
_MAVLINK_STARTS = (b"\xfd", b"\xfe")
_SO_TIMESTAMP, _TIMEVAL = 29, struct.Struct("ll")
"""Linux's option to tell when each datagram arrived, which Python does not name, and its answer's form."""


class _Kind(NamedTuple):
    """How a stream is wrapped."""

    is_transport_stream: bool
    rtp_type: int | None


def read_udp(host: str, port: int) -> Iterator[Received]:
    """Listen there, and yield images until a TimeoutError. Data that gives none is reported as an error."""
    with _listen(host, port) as receiver:
        yield from _UdpCamera(receiver).images()


class _UdpCamera:
    """Follows whatever is sent to one socket, also when the sender changes its kind of stream."""

    def __init__(self, receiver: socket.socket) -> None:
        self._receiver = receiver
        self._unread: deque[tuple[float, bytes]] = deque()
        self._arrival = time.monotonic()
        """When the datagram that was read last reached this computer."""
        self._ticks = 0
        self._last_picture_at = 0.0
        self._nal, self._jpeg = rtp.NalDepacketizer(), JpegDepacketizer()
        self._assembler: PayloadAssembler[float] = PayloadAssembler()

    def images(self) -> Iterator[Received]:
        """Yield images until the socket falls silent, which raises a TimeoutError."""
        while True:
            sample = self._peek()
            kind, has_pictures = _kind_of(sample), False
            self._last_picture_at = time.monotonic()
            for seconds, arrival, image in self._read(kind):
                if not isinstance(image, ImageError):
                    has_pictures, self._last_picture_at = True, time.monotonic()
                yield seconds, arrival, image
            if not has_pictures:
                yield None, self._arrival, ImageError(self._describe(kind, sample))

    def _read(self, kind: _Kind) -> Iterator[Received]:
        in_rtp = kind.rtp_type is not None
        if not (kind.is_transport_stream or in_rtp):
            return self._read_bare()
        images = self._read_transport_stream(in_rtp) if kind.is_transport_stream else self._read_rtp()
        return ((seconds, self._arrival, image) for seconds, image in images)

    def _read_transport_stream(self, in_rtp: bool) -> Iterator[Timed]:
        file = _ChunkFile(self._transport_stream_chunks(in_rtp))
        with suppress(PYAV.require("video").FFmpegError):
            yield from read_container(
                open_input(file, format="mpegts", options=PROMPT_START, buffer_size=_MAX_DATAGRAM)
            )

    def _transport_stream_chunks(self, in_rtp: bool) -> Iterator[bytes]:
        foreign = 0
        with suppress(TimeoutError):  # It cannot be raised through FFmpeg.
            for datagram in self._datagrams(_TS_PATIENCE):
                packet = rtp.parse_rtp(datagram) if in_rtp else None
                chunk = packet.payload if packet else datagram
                foreign = 0 if _is_transport_stream(chunk) and in_rtp == bool(packet) else foreign + 1
                if foreign > _MAX_FOREIGN:
                    return
                if packet or not in_rtp:
                    yield chunk

    def _read_rtp(self) -> Iterator[Timed]:
        for packet in filter(None, map(rtp.parse_rtp, self._datagrams(_PATIENCE))):
            if packet.payload_type == rtp.JPEG:
                for ticks, data in self._jpeg.add(packet):
                    yield self._rtp_seconds(ticks), CompressedImage(data, "jpeg")
            elif packet.payload_type >= rtp.FIRST_DYNAMIC_TYPE:
                for ticks, data in self._nal.add(packet):
                    image = CompressedImage(data, nal.FORMATS[str(self._nal.codec)])
                    yield from self._assembler.add(image, ticks, self._rtp_seconds(ticks))

    def _rtp_seconds(self, ticks: int) -> float:
        """RTP's 32 bits of time start anywhere, and may run over in mid-flight."""
        self._ticks += (ticks - self._ticks + 2**31) % 2**32 - 2**31
        return self._ticks / rtp.CLOCK_RATE

    def _read_bare(self) -> Iterator[Received]:
        has_pictures = False
        for datagram in self._datagrams(_PATIENCE):
            is_telling = len(datagram) > 2 * _TS_PACKET_BYTES and datagram.strip(_TS_SYNC)
            if is_telling and _is_transport_stream(datagram):
                return  # Its start codes would pass for a bare stream's.
            for arrival, image in self._assembler.add(CompressedImage(datagram, "h264"), 0, self._arrival):
                has_pictures = has_pictures or not isinstance(image, ImageError)
                if has_pictures:  # Before that, `_describe` says more than an error for each datagram.
                    yield None, arrival, image

    def _describe(self, kind: _Kind, sample: list[bytes]) -> str:
        """Say what arrives, and why it may give no picture."""
        no_parameter_sets = f"H.264 and H.265 need their parameter sets (SPS and PPS). {REPEAT_ADVICE}"
        if kind.is_transport_stream:
            return "MPEG-TS arrives, but no video in it that FFmpeg can find"
        if kind.rtp_type is None:
            if all(datagram.startswith(_MAVLINK_STARTS) for datagram in sample):
                return "what arrives looks like MAVLink, not video: check the port"
            return (
                f"datagrams arrive, but give no picture: one of {len(sample[0])} bytes starts with "
                f"{sample[0][:8]!r}. They are neither MPEG-TS, RTP nor JPEG. Bare {no_parameter_sets}"
            )
        arrives = f"RTP with payload type {kind.rtp_type} arrives, but gives no picture"
        if kind.rtp_type == rtp.JPEG:
            return f"{arrives}: every JPEG lacks a packet, or is neither 4:2:0 nor 4:2:2"
        if kind.rtp_type < rtp.FIRST_DYNAMIC_TYPE:
            return f"{arrives}: only H.264, H.265, JPEG and MPEG-TS are read"
        if self._nal.codec:
            return f"{arrives}: every picture lacks a packet"
        return (
            f"{arrives}. Other codecs are not read, and {no_parameter_sets} (GStreamer: config-interval=-1)"
        )

    def _peek(self) -> list[bytes]:
        """Return the next few datagrams, which stay to be read."""
        try:
            while len(self._unread) < _SAMPLE:
                self._unread.append(self._receive())
        except TimeoutError:
            if not self._unread:
                raise
        return [datagram for _, datagram in self._unread]

    def _datagrams(self, patience: float) -> Iterator[bytes]:
        """Yield datagrams until they have given no picture for so many seconds."""
        while self._unread or time.monotonic() - self._last_picture_at < patience:
            self._arrival, datagram = self._unread.popleft() if self._unread else self._receive()
            yield datagram

    def _receive(self) -> tuple[float, bytes]:
        """Return the next datagram after the time of its arrival, which is long past if we were held up."""
        if sys.platform != "linux":
            datagram = self._receiver.recv(_MAX_DATAGRAM)
            return time.monotonic(), datagram
        datagram, notes, _, _ = self._receiver.recvmsg(_MAX_DATAGRAM, socket.CMSG_SPACE(_TIMEVAL.size))
        arrival = time.monotonic()
        for _, _, note in notes:
            seconds, microseconds = _TIMEVAL.unpack(note)
            arrival -= max(time.time() - seconds - microseconds / 1e6, 0)
        return max(arrival, self._arrival), datagram  # The date may have been set while it waited.


def _kind_of(sample: list[bytes]) -> _Kind:
    packets = [packet for packet in map(rtp.parse_rtp, sample) if packet]
    senders = [packet.sender for packet in packets]
    for packet in packets:
        if senders.count(packet.sender) > 1 and len({each.number for each in packets}) > 1:
            is_transport_stream = packet.payload_type == rtp.MPEG_TS or all(
                len(each.payload) % _TS_PACKET_BYTES == 0 and _is_transport_stream(each.payload)
                for each in packets
            )
            return _Kind(is_transport_stream, packet.payload_type)
    return _Kind(_is_transport_stream(b"".join(sample)) or all(map(_is_transport_stream, sample)), None)


def _is_transport_stream(data: bytes) -> bool:
    """Say whether a sync byte recurs at the length of a packet. A datagram may begin anywhere in one."""
    if len(data) <= 2 * _TS_PACKET_BYTES:
        return len(data) % _TS_PACKET_BYTES == 0 and set(data[::_TS_PACKET_BYTES]) == set(_TS_SYNC)
    start = data.find(_TS_SYNC, 0, _TS_PACKET_BYTES)
    while start >= 0:
        syncs = data[start::_TS_PACKET_BYTES]
        if (start == 0 or len(syncs) > 4) and not syncs.strip(_TS_SYNC):
            return True
        start = data.find(_TS_SYNC, start + 1, _TS_PACKET_BYTES)
    return False


class _ChunkFile:
    """Chunks of bytes as a file for FFmpeg to read."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = filter(None, chunks), b""

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes as soon as there are any, and none at the end."""
        available = self._rest or next(self._chunks, b"")
        self._rest = available[size:]
        return available[:size]


def _listen(host: str, port: int) -> socket.socket:
    family, _, _, _, place = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
    receiver = socket.socket(family, socket.SOCK_DGRAM)
    try:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        if sys.platform == "linux":
            receiver.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        receiver.settimeout(SILENCE)
        if family == socket.AF_INET and (group := ipaddress.ip_address(place[0])).is_multicast:
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group.packed + bytes(4))
        receiver.bind(place)
    except OSError:
        receiver.close()
        raise
    return receiver
