"""Packets in, and for each either a whole picture or the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Generic, TypeVar

from ...extras import PYAV
from ...pipeline.pixels.compressed import TORN_JPEG, is_torn_jpeg
from ...pipeline.pixels.errors import ImageError
from . import nal
from .bitstream import STRICT_H265, Bitstream
from .parameter_sets import describe_missing
from .pyav import VideoPicture, configure_decoder

Tag = TypeVar("Tag")
Decoded = tuple[Tag, VideoPicture | ImageError]

NO_REFERENCE = (
    "the video needs a key frame or a sweep of intra refresh: "
    "the pictures before this one are missing or damaged"
)
DAMAGED = "the video frame is damaged"
_MAX_REORDERING = 16
_USUAL_REORDERING = 2
"""Pictures that a decoder holds back for B-frames. Older PyAV does not tell the true number."""


class VideoDecoder(Generic[Tag]):
    """Decodes with a PyAV codec context, and gives out no picture that builds on a missing or damaged one.

    Each packet has a tag, such as its header, which comes back with its picture in the order of showing.
    """

    def __init__(self, context: Any) -> None:
        self._av, self._context = PYAV.require("video"), context
        self.codec: str = context.codec.canonical_name
        configure_decoder(context, **(STRICT_H265 if self.codec == nal.H265 else {}))
        self._bitstream = Bitstream(self.codec, context.extradata or b"") if self.codec in nal.TYPES else None
        self._waiting: dict[int, tuple[int, Tag]] = {}
        """The time and tag of each packet whose picture has not come out, by the packet's number."""
        self._count = 0
        self._last_time: int | None = None
        self._times_show_order = False
        """Whether times have gone back, as they do where B-frames are stamped with their exposure."""
        self._lacks_reference = False
        self._last_good: Any = None
        self._rotation = 0.0

    def decode(self, packet: Any, time: int, tag: Tag) -> list[Decoded[Tag]]:
        """Take the next packet, and return the pictures that are now due. `time` orders them for showing."""
        results = []
        if self._bitstream and packet.size:
            self._bitstream.inspect(packet)
            if self._bitstream.follows_loss:
                results += self.restart()
        if damage := self._evident_damage(packet):
            return [*results, *self.restart(), (tag, ImageError(damage))]
        if frame := self._refreshed_frame():
            self._last_good = frame
            return [*results, *self._flush(NO_REFERENCE), (tag, VideoPicture(frame, self._rotation))]
        # For H.264 and H.265, FFmpeg itself waits for a key frame or a recovery point.
        if self._lacks_reference and not packet.is_keyframe and not self._bitstream:
            return [*results, (tag, ImageError(NO_REFERENCE))]
        return results + self._feed(packet, time, tag)

    def restart(self) -> list[Decoded[Tag]]:
        """End a video or an unbroken stretch of it: return what is held back, and forget the references."""
        if self._bitstream:
            self._bitstream.refresh.reset()
        results = self._flush(NO_REFERENCE)
        self._last_time, self._times_show_order = None, False
        return results

    @property
    def _is_waiting_to_start(self) -> bool:
        return self._lacks_reference or self._last_good is None

    def _evident_damage(self, packet: Any) -> str | None:
        """Return what is wrong with the packet, where that can be told before decoding it."""
        if packet.is_corrupt or not packet.size:
            return DAMAGED
        if self._bitstream and self._bitstream.lacks_slice:
            return f"{DAMAGED}: it lacks a slice"
        if self.codec == "mjpeg" and is_torn_jpeg(bytes(packet)):
            return TORN_JPEG
        return None

    def _refreshed_frame(self) -> Any:
        if not (self._bitstream and self._is_waiting_to_start):
            return None
        return self._bitstream.refresh.decode(self._bitstream.units, self._last_good)

    def _feed(self, packet: Any, time: int, tag: Tag) -> list[Decoded[Tag]]:
        self._times_show_order |= self._last_time is not None and time < self._last_time
        self._count, self._last_time = self._count + 1, time
        self._waiting[self._count] = time, tag
        packet.pts, packet.dts = self._count, None
        try:
            results = list(self._match_with_tags(self._context.decode(packet)))
        except self._av.FFmpegError:
            results = self._flush(self._cause_of_failure(packet), failed=self._count)
        if len(self._waiting) > _MAX_REORDERING:
            results.append(self._refuse(min(self._waiting), NO_REFERENCE))
        return results

    def _cause_of_failure(self, packet: Any) -> str:
        is_key_frame = packet.is_keyframe
        if self._bitstream:
            if missing := self._bitstream.parameter_sets.missing:
                return describe_missing(missing)
            is_key_frame = nal.is_key_frame(self._bitstream.units, self.codec)
        if self._is_waiting_to_start and not is_key_frame:
            return NO_REFERENCE
        return (
            DAMAGED if is_key_frame else f"{DAMAGED}, or follows a lost one, and the video needs a key frame"
        )

    def _flush(self, cause: str, failed: int | None = None) -> list[Decoded[Tag]]:
        """Return what FFmpeg holds back, but not the picture that `failed`, and refuse the rest."""
        try:
            frames = [frame for frame in self._context.decode(None) if frame.pts != failed]
        except self._av.FFmpegError:
            frames = []
        results = list(self._match_with_tags(frames, flushing=True))
        self._context.flush_buffers()
        self._lacks_reference = True
        return results + [self._refuse(number, cause) for number in list(self._waiting)]

    def _match_with_tags(self, frames: list[Any], flushing: bool = False) -> Iterator[Decoded[Tag]]:
        for index, frame in enumerate(frames):
            number = frame.pts
            if self._bitstream and self._context.has_b_frames and not self._times_show_order:
                # The packets were stamped as they arrived, so the pictures take their tags in turn.
                depth = 0 if flushing else getattr(self._context, "reorder_depth", _USUAL_REORDERING)
                in_decoder = len(frames) - index + depth
                while len(self._waiting) > in_decoder:
                    yield self._refuse(min(self._waiting), NO_REFERENCE)
                number = min(self._waiting, default=None)
            if number not in self._waiting:
                continue
            shown_at = self._waiting[number][0]
            for earlier, (time, _) in list(self._waiting.items()):
                if earlier < number and time <= shown_at:  # Its turn has passed.
                    yield self._refuse(earlier, NO_REFERENCE)
            if frame.is_corrupt:
                yield self._refuse(number, DAMAGED)
                if not flushing:
                    self._context.flush_buffers()
                self._lacks_reference = True
                return
            self._lacks_reference, self._last_good, self._rotation = False, frame, frame.rotation
            yield self._waiting.pop(number)[1], VideoPicture(frame, self._rotation)

    def _refuse(self, number: int, cause: str) -> Decoded[Tag]:
        return self._waiting.pop(number)[1], ImageError(cause)
