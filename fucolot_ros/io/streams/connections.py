"""One connection to a camera, as a series of images. It ends, or raises, when the camera falls silent."""

from __future__ import annotations

import ipaddress
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import CompressedImage, Image
from ..video import nal
from ..video.decoder import VideoDecoder
from ..video.pyav import open_input, require_pyav
from . import rtp
from .address import DEVICE, Address

Timed = tuple[float | None, Image]
"""With the camera's own seconds, from any origin."""

SILENCE = 2.0
"""Seconds without data after which a connection is given up."""
FORMATS = nal.FORMATS | {"mjpeg": "jpeg"}
"""The codecs that are passed on undecoded, with their names in a `CompressedImage`."""
_PROMPT = {"analyzeduration": "200000", "fpsprobesize": "0", "max_delay": "100000"}
_TS_SYNC = b"\x47"


def connect(address: Address) -> Iterator[Timed]:
    if address.scheme == DEVICE:
        return _from_container(_open_device(address.secret))
    if address.scheme.startswith("rtsp"):
        # TCP loses no packet. A camera without it is still asked for UDP.
        options = _PROMPT | {"rtsp_flags": "prefer_tcp", "allowed_media_types": "video"}
        return _from_container(open_input(address.secret, options=options, timeout=(3 * SILENCE, SILENCE)))
    return _from_udp(address)


def _open_device(path: str) -> Any:
    av = require_pyav("a camera device")
    for codec in (nal.H264, "mjpeg"):
        with suppress(av.FFmpegError):
            return av.open(path, format="v4l2", options={"input_format": codec}, timeout=SILENCE)
    return av.open(path, format="v4l2", timeout=SILENCE)


def _from_container(container: Any) -> Iterator[Timed]:
    with container:
        if not (streams := [each for each in container.streams.video if each.codec_context]):
            raise ValueError("it has no video that FFmpeg can decode")
        context = streams[0].codec_context
        name, parameters = FORMATS.get(context.name), context.extradata or b""
        decoder: VideoDecoder[float | None] | None = None if name else VideoDecoder(context)
        for packet in container.demux(streams[0]):
            if not packet.size:
                continue
            seconds = None if packet.pts is None else float(packet.pts * packet.time_base)
            if decoder:
                yield from decoder.decode(packet, packet.pts or 0, seconds)
            elif packet.is_corrupt:
                yield seconds, ImageError("a part of the video frame was lost on the way")
            elif name:
                data = bytes(packet)
                # RTSP may give the parameters once, in its description. Whoever joins later needs them too.
                if (
                    packet.is_keyframe
                    and nal.is_annex_b(parameters)
                    and not nal.starting_codec(nal.split(data))
                ):
                    data = parameters + data
                yield seconds, CompressedImage(data, name)


def _from_udp(address: Address) -> Iterator[Timed]:
    with _listen(address.host.strip("[]") or "0.0.0.0", address.port) as receiver:
        first = receiver.recv(1 << 16, socket.MSG_PEEK)
        packet = rtp.parse_rtp(first)
        if first.startswith(_TS_SYNC) or (packet and packet.kind == rtp.MPEG_TS):
            yield from _from_container(
                open_input(_TsReader(receiver), format="mpegts", options=_PROMPT, buffer_size=1 << 16)
            )
            return
        depacketizer = rtp.Depacketizer()
        while not (datagram := receiver.recv(1 << 16)).startswith(_TS_SYNC):
            if (packet := rtp.parse_rtp(datagram)) and packet.kind == rtp.MPEG_TS:
                return
            for time, data in depacketizer.add(packet) if packet else ():
                yield time / rtp.CLOCK_RATE, CompressedImage(data, FORMATS[str(depacketizer.codec)])


def _listen(host: str, port: int) -> socket.socket:
    family, _, _, _, place = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
    receiver = socket.socket(family, socket.SOCK_DGRAM)
    try:
        receiver.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)  # A key frame comes all at once.
        receiver.settimeout(SILENCE)
        if family == socket.AF_INET and (group := ipaddress.ip_address(place[0])).is_multicast:
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group.packed + bytes(4))
        receiver.bind(place)
    except OSError:
        receiver.close()
        raise
    return receiver


class _TsReader:
    """MPEG-TS datagrams, bare or in RTP, as a file that ends with silence or with anything else."""

    def __init__(self, receiver: socket.socket) -> None:
        self._receiver, self._rest, self._ended = receiver, b"", False

    def read(self, size: int) -> bytes:
        while not (self._rest or self._ended):
            try:
                datagram = self._receiver.recv(1 << 16)
            except TimeoutError:
                self._ended = True
            else:
                packet = rtp.parse_rtp(datagram) if len(datagram) % 188 else None
                self._ended = bool(packet and packet.kind >= 96)
                self._rest = b"" if self._ended else packet.payload if packet else datagram
        data, self._rest = self._rest[:size], self._rest[size:]
        return data
