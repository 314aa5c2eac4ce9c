"""H.264 or H.265 a picture at a time, as on a topic: it may be joined late, lose packets, or restart."""

from __future__ import annotations

from typing import Generic

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import Buffer
from . import nal
from .decoder import Decoded, Tag, VideoDecoder
from .parameter_sets import describe_missing
from .pyav import new_decoder

_LONG_GAP, _LONG_GAP_INTERVALS = 250_000_000, 8
"""Nanoseconds, and usual intervals. Over such a gap, the numbers of pictures may have come round again."""
_MAX_INTERVAL, _INTERVAL_RATE = 1e9, 0.1


class PacketDecoder(Generic[Tag]):
    """Tells the codec from the data, since every publisher names it in its own way."""

    def __init__(self) -> None:
        self._decoder: VideoDecoder[Tag] | None = None
        self._stamp, self._interval = 0, 0.0

    def decode(self, data: Buffer, stamp: int, tag: Tag) -> list[Decoded[Tag]]:
        """Take one whole picture in Annex B framing, and return the pictures that are now due."""
        try:
            av = PYAV.require("H.264 or H.265 video")
        except ValueError as error:
            return [(tag, ImageError(str(error)))]
        data, results = bytes(data), []
        codec = nal.starting_codec(nal.split(data))
        if codec and not (self._decoder and self._decoder.codec == codec):
            results, self._decoder = self.restart(), VideoDecoder(new_decoder(codec))
        if not self._decoder:
            return [(tag, ImageError(describe_missing()))]
        if self._follows_gap(stamp):
            results += self.restart()
        packet = av.Packet(len(data))  # A copy with FFmpeg's padding, which the decoder may change.
        packet.update(data)
        return results + self._decoder.decode(packet, stamp, tag)

    def restart(self) -> list[Decoded[Tag]]:
        """End the video or an unbroken stretch of it, and return the pictures that were held back."""
        return self._decoder.restart() if self._decoder else []

    def _follows_gap(self, stamp: int) -> bool:
        gap = abs(stamp - self._stamp) if self._stamp else 0
        is_long = bool(self._interval) and gap > max(_LONG_GAP, _LONG_GAP_INTERVALS * self._interval)
        rate = _INTERVAL_RATE if self._interval else 1
        self._stamp = stamp
        self._interval += rate * (min(gap, _MAX_INTERVAL) - self._interval)
        return is_long
