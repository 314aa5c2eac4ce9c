"""H.264 or H.265 a message at a time, as on a topic: it may be joined, lose packets, or restart."""

from __future__ import annotations

from typing import Generic

from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import Buffer
from . import nal
from .decoder import NO_REFERENCE, Decoded, Tag, VideoDecoder
from .pyav import require_pyav

_LONG_GAP, _LONG_GAP_INTERVALS = 250_000_000, 8
"""Nanoseconds, and usual intervals. Over such a gap, the numbers of pictures may have come round again."""
_MAX_HELD_BYTES = 1 << 16


class PacketDecoder(Generic[Tag]):
    """Tells the codec from the data, since every publisher names it in its own way."""

    def __init__(self) -> None:
        self._decoder: VideoDecoder[Tag] | None = None
        self._held = b""
        self._stamp, self._interval = 0, 0.0

    def decode(self, data: Buffer, stamp: int, tag: Tag) -> list[Decoded[Tag]]:
        try:
            av = require_pyav("H.264 or H.265 video")
        except ValueError as error:
            return [(tag, ImageError(str(error)))]
        units, results = nal.split(data := bytes(data)), []
        codec = nal.starting_codec(units) or (self._decoder.codec if self._decoder else None)
        if not codec:
            return [(tag, ImageError(NO_REFERENCE))]
        if not self._decoder or codec != self._decoder.codec:
            results, self._decoder = self.finish(), VideoDecoder(av.CodecContext.create(codec, "r"))
        if not any(nal.is_slice(unit, codec) for unit in units):  # Some send parameters on their own.
            self._held = (self._held + data)[-_MAX_HELD_BYTES:]
            return results
        if self._follows_gap(stamp):
            results += self._decoder.restart()
        packet, self._held = av.Packet(self._held + data), b""
        return results + self._decoder.decode(packet, stamp, tag)

    def finish(self) -> list[Decoded[Tag]]:
        return self._decoder.restart() if self._decoder else []

    def _follows_gap(self, stamp: int) -> bool:
        gap, self._stamp = abs(stamp - (self._stamp or stamp)), stamp
        long = bool(self._interval) and gap > max(_LONG_GAP, _LONG_GAP_INTERVALS * self._interval)
        self._interval += (0.1 if self._interval else 1) * (min(gap, 1e9) - self._interval)
        return long
