"""Whole H.264 or H.265 pictures, the standards' access units, from messages that may be cut anywhere.

FFmpeg's parser does this too, but it delays every picture by one, and loses track of the messages' stamps.
"""

from __future__ import annotations

from collections import deque
from typing import Any, Generic

import numpy as np

from ...extras import PYAV
from ...pipeline.pixels.errors import ImageError
from . import nal
from .decoder import Tag
from .parameter_sets import describe_missing
from .pyav import new_decoder, plane_view

MAX_PICTURE_BYTES = 32 << 20

_MAX_UNITS_WITHOUT_SLICE = 100
_HEAD_BYTES = 3
"""Enough of a unit to tell its type, and whether it is a picture's first slice."""
_CUTS_REMEMBERED, _CUTS_AS_EVIDENCE = 32, 4

Assembled = tuple[Tag, bytes | ImageError]


class OrphanPieceError(ImageError):
    """A message continues a picture whose start was lost, or that was taken for whole too soon."""

    def __init__(self) -> None:
        super().__init__("a piece of a picture arrived without the picture's start")


class AccessUnitAssembler(Generic[Tag]):
    """Gives out each picture as soon as it is known to be whole, with the tag of its first slice's message.

    Nothing in a picture marks its end. So long as each message has held whole pictures, they go out at
    once. After that, a picture ends with a message that is shorter than the sender's fixed size of piece,
    if it has one, or else when the next picture begins.
    """

    def __init__(self) -> None:
        self.codec: str | None = None
        self._buffer = bytearray()
        self._scanned = 0
        self._starts_at_unit = False
        self._units_without_slice = 0
        self._first_slice: tuple[Tag, bytes] | None = None
        """The tag and the head of the first slice in the buffer."""
        self._after_slices: int | None = None
        """Where the units after the buffer's last slice begin, which may belong to the next picture."""
        self._cuts: deque[int] = deque(maxlen=_CUTS_REMEMBERED)
        """The sizes of the latest messages that ended within a picture."""
        self._last_size = 0
        self._has_seen_whole_key_frame = self._has_reported_orphan = False

    @property
    def in_pieces(self) -> bool:
        """Whether the sender cuts pictures into several messages."""
        return bool(self._cuts)

    def add(self, data: bytes, tag: Tag) -> list[Assembled[Tag]]:
        """Take the next message's bytes, and return the pictures that they complete, or errors."""
        results: list[Assembled[Tag]] = []
        if self._continues_picture(data):
            self._cuts.append(self._last_size)
        if not self._starts_at_unit and not nal.is_annex_b(data):
            results += self._report_orphan(data, tag)
        self._last_size = len(data)
        self._buffer += data
        results += self._scan(tag)
        if self.codec is None and nal.SHORT_START in data and not results:
            results.append((tag, ImageError(describe_missing())))
        if self._first_slice and self._ends_with_message():
            results.append(self._take(len(self._buffer)))
        if excess := self._excess():
            self._discard(len(self._buffer))
            results.append((tag, ImageError(excess)))
        return results

    def finish(self) -> list[Assembled[Tag]]:
        """Return the last picture, if it was waiting for the next to begin."""
        return [self._take(len(self._buffer))] if self._first_slice else []

    def _continues_picture(self, data: bytes) -> bool:
        """Say whether the last message ended within a picture's slices."""
        if self.codec is None or (self._starts_at_unit and not self._first_slice):
            return False
        if not nal.is_annex_b(data):
            return self._starts_at_unit or not self._has_reported_orphan
        head = data[:8].partition(nal.SHORT_START)[2]
        is_slice = len(head) >= _HEAD_BYTES and nal.is_slice(head, self.codec)
        return is_slice and not nal.is_first_slice(head, self.codec)

    def _report_orphan(self, data: bytes, tag: Tag) -> list[Assembled[Tag]]:
        if self.codec is None and not self._has_reported_orphan and nal.SHORT_START not in data:
            cause = f"the message does not begin H.264 or H.265: it starts with {data[:8]!r}"
            return [(tag, ImageError(f"{cause}, and may be a piece of a picture"))]
        if self.codec is None or self._has_reported_orphan:
            return []
        self._has_reported_orphan = True
        return [(tag, OrphanPieceError())]

    def _scan(self, tag: Tag) -> list[Assembled[Tag]]:
        """Go through the units that have begun since the last call, and cut off the pictures before them."""
        pictures: list[Assembled[Tag]] = []
        while (position := self._buffer.find(nal.SHORT_START, self._scanned)) >= 0:
            self._scanned = position + len(nal.SHORT_START)
            head = bytes(self._buffer[self._scanned : self._scanned + _HEAD_BYTES])
            if len(head) < _HEAD_BYTES:
                self._scanned = position
                return pictures
            if position and not self._buffer[position - 1]:
                position -= 1  # The start code is a long one.
            if picture := self._on_unit(head, position, tag):
                pictures.append(picture)
        self._scanned = max(self._scanned, len(self._buffer) - 2)  # A start code may be cut in two.
        if not self._starts_at_unit:
            self._discard(max(len(self._buffer) - len(nal.SHORT_START), 0))
        return pictures

    def _on_unit(self, head: bytes, position: int, tag: Tag) -> Assembled[Tag] | None:
        """Take note of a unit that begins at that position, and return the picture that it ends, if any."""
        starting_codec = nal.starting_codec([head])
        codec = starting_codec or self.codec
        if codec is None:
            self._has_reported_orphan = True  # The missing parameter sets are reported instead.
            return None
        if not self._starts_at_unit:
            self._discard(position)
        is_slice, picture = nal.is_slice(head, codec), None
        if self._first_slice:
            kind, types = nal.unit_type(head, codec), nal.TYPES[codec]
            if starting_codec or kind == types.delimiter or (is_slice and nal.is_first_slice(head, codec)):
                picture = self._take(self._after_slices or position)
            elif is_slice:
                self._after_slices = None
            elif self._after_slices is None and kind not in types.trailing:
                self._after_slices = position
        self.codec, self._starts_at_unit, self._has_reported_orphan = codec, True, False
        if not self._first_slice:
            self._first_slice = (tag, head) if is_slice else None
            self._units_without_slice += 1
        return picture

    def _ends_with_message(self) -> bool:
        assert self.codec and self._first_slice
        is_key_frame = nal.is_key_frame([self._first_slice[1]], self.codec)
        if self._cuts and is_key_frame and len(self._buffer) == self._last_size > max(self._cuts):
            # It may be larger than any piece because a stray message was taken for one.
            self._has_seen_whole_key_frame = _is_whole_key_frame(bytes(self._buffer), self.codec)
            if self._has_seen_whole_key_frame:
                self._cuts.clear()
        if self._cuts:
            has_fixed_size = len(self._cuts) >= _CUTS_AS_EVIDENCE and len(set(self._cuts)) == 1
            return has_fixed_size and self._last_size < self._cuts[0]
        if is_key_frame and not self._has_seen_whole_key_frame:
            self._has_seen_whole_key_frame = _is_whole_key_frame(bytes(self._buffer), self.codec)
            return self._has_seen_whole_key_frame
        return True

    def _excess(self) -> str | None:
        if len(self._buffer) > MAX_PICTURE_BYTES:
            return f"a picture of the video is over the limit of {MAX_PICTURE_BYTES >> 20} MB"
        if self._units_without_slice > _MAX_UNITS_WITHOUT_SLICE and not self._first_slice:
            return "the video's messages hold only parameter sets or metadata, and no picture"
        return None

    def _take(self, length: int) -> Assembled[Tag]:
        assert self.codec and self._first_slice
        (tag, head), picture = self._first_slice, bytes(self._buffer[:length])
        self._discard(length)
        return tag, picture if nal.is_first_slice(head, self.codec) else OrphanPieceError()

    def _discard(self, length: int) -> None:
        del self._buffer[:length]
        self._scanned = max(self._scanned - length, 0)
        self._starts_at_unit, self._first_slice, self._after_slices = False, None, None
        self._units_without_slice = 0


def _is_whole_key_frame(data: bytes, codec: str) -> bool:
    """Decode a key frame on trial. The largest picture shows best whether a sender cuts them."""
    if not PYAV.is_usable():
        return True
    frame = _decode_alone(data, codec)
    if frame is None or frame.is_corrupt:
        return False
    if codec == nal.H264:
        return True
    # FFmpeg decodes cut H.265 without a complaint. But it then reads whatever follows the data, and it
    # leaves a missing slice as the zeros of new memory.
    with_filler = _decode_alone(data + bytes(range(1, 255)), codec)
    if with_filler is None or not np.array_equal(plane_view(frame), plane_view(with_filler)):
        return False
    return bool(plane_view(frame, len(frame.planes) - 1)[-1, -1])


def _decode_alone(data: bytes, codec: str) -> Any:
    av, decoder = PYAV.require("video"), new_decoder(codec)
    try:
        frames = decoder.decode(av.Packet(data)) + decoder.decode(None)
    except av.FFmpegError:
        return None
    return frames[0] if frames else None
