"""Packets in, and for each either a whole picture or the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from ...pipeline.pixels.errors import MAX_PIXELS, ImageError
from . import nal
from .picture import VideoPicture
from .pyav import require_pyav

Tag = TypeVar("Tag")
Decoded = tuple[Tag, VideoPicture | ImageError]

NO_REFERENCE = "the video needs a key frame: the pictures before this one are missing or damaged"
_MAX_REORDERING = 16


class VideoDecoder(Generic[Tag]):
    """Each packet has a tag, such as its header, which comes back with its picture in the order of showing.

    A picture that builds on a missing or damaged one is never given out.
    """

    def __init__(self, context: Any) -> None:
        self._av, self._context, self.codec = require_pyav("video"), context, context.codec.canonical_name
        # Threads would hold pictures back, and hide errors.
        context.thread_count, context.options = 1, {"max_pixels": str(MAX_PIXELS)}
        self._numbers = nal.FrameNumbers()
        self._waiting: dict[int, tuple[int, Tag]] = {}
        self._count, self._broken = 0, False

    def decode(self, packet: Any, time: int, tag: Tag) -> list[Decoded[Tag]]:
        """`time` gives the order of showing."""
        results = [] if self._continues(packet) else self.restart()
        self._count += 1
        self._waiting[self._count], packet.pts, packet.dts = (time, tag), self._count, None
        # For H.264 and H.265, FFmpeg itself waits, also on a camera that refreshes without key frames.
        if self._broken and not packet.is_keyframe and self.codec not in (nal.H264, nal.H265):
            return [*results, self._refuse(self._count, NO_REFERENCE)]
        if packet.is_corrupt or not packet.size:
            return [*results, *self.restart("the video frame is damaged")]
        try:
            results += self._sort_out(self._context.decode(packet))
        except self._av.FFmpegError:
            results += self.restart(
                NO_REFERENCE if self._broken or self._count == 1 else "the video frame is damaged"
            )
        if len(self._waiting) > _MAX_REORDERING:
            results.append(self._refuse(min(self._waiting), NO_REFERENCE))
        return results

    def restart(self, cause: str = NO_REFERENCE) -> list[Decoded[Tag]]:
        """End a video or an unbroken stretch of it: return what is held back, and forget the references."""
        try:
            results = list(self._sort_out(self._context.decode(None), draining=True))
        except self._av.FFmpegError:
            results = []
        self._context.flush_buffers()
        self._broken = True
        return results + [self._refuse(number, cause) for number in list(self._waiting)]

    def _continues(self, packet: Any) -> bool:
        if (
            self.codec != nal.H264
            or not packet.size
            or (self._context.extradata_size and self._context.extradata[0])
        ):
            return True  # Such extradata means a file's framing, where no packet goes missing unnoticed.
        return self._numbers.continues(nal.split(bytes(packet)))

    def _sort_out(self, frames: list[Any], draining: bool = False) -> Iterator[Decoded[Tag]]:
        for frame in frames:
            if (number := frame.pts) not in self._waiting:
                continue
            shown = self._waiting[number][0]
            for earlier in [
                each for each, (time, _) in self._waiting.items() if each < number and time <= shown
            ]:
                yield self._refuse(earlier, NO_REFERENCE)
            if frame.is_corrupt:
                yield self._refuse(number, "the video frame is damaged")
                if not draining:
                    self._context.flush_buffers()
                self._broken = True
                return
            self._broken = False
            yield self._waiting.pop(number)[1], VideoPicture(frame)

    def _refuse(self, number: int, cause: str) -> Decoded[Tag]:
        return self._waiting.pop(number)[1], ImageError(cause)
