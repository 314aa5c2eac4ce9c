"""From what a camera's messages hold to images: pieces are joined, and video is decoded.

The node's topics, bags and network streams all pass through here.
"""

from __future__ import annotations

import re
from typing import Generic

from ..pipeline.pixels import jpeg
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, Image, RawImage
from .video import nal
from .video.access_units import MAX_PICTURE_BYTES, AccessUnitAssembler, OrphanPieceError
from .video.decoder import Tag
from .video.packets import PacketDecoder
from .video.parameter_sets import ParameterSets

_STILL_SIGNATURES = (jpeg.START + b"\xff", b"\x89PNG")
"""These are long enough that no piece of a picture begins with one by chance."""
_VIDEO_FORMAT = re.compile(r"26[45]|hevc|avc", re.IGNORECASE)
_UNREAD_VIDEO_FORMAT = re.compile(r"vp[89]|vpx|av1|theora|mpeg[124]|26[36]|vvc", re.IGNORECASE)


def is_video_packet(image: Image) -> bool:
    """Say whether an image that `PayloadAssembler` gave out is a picture of H.264 or H.265."""
    return isinstance(image, CompressedImage) and nal.is_annex_b(image.data)


class PayloadAssembler(Generic[Tag]):
    """Makes one image of each picture, however it was cut into messages.

    Video comes out as Annex B, with its parameter sets repeated for whoever starts to decode it later.
    Each message has a tag, such as its header, which comes back with the picture that begins in it.
    """

    def __init__(self) -> None:
        self._video: AccessUnitAssembler[Tag] = AccessUnitAssembler()
        self._video_format: str | None = None
        self._parameter_sets: ParameterSets | None = None
        self._is_length_prefixed = False
        self._jpeg: tuple[Tag, int, str] | None = None
        """The tag, stamp and format of a JPEG that has not ended."""
        self._jpeg_data = bytearray()
        self._joined_format: str | None = None
        """The format of the messages from which a JPEG was last put together."""

    @property
    def in_pieces(self) -> bool:
        """Whether the camera sends a picture as several messages."""
        return self._video.in_pieces or self._joined_format is not None

    def add(self, image: Image, stamp: int, tag: Tag) -> list[tuple[Tag, Image]]:
        """Take the next message, and return the images that it completes, with errors for those it cannot."""
        if isinstance(image, RawImage):
            image = image.unwrapped()
        if not isinstance(image, CompressedImage):
            return [*self._end_jpeg(), (tag, image)]
        is_still = bytes(image.data[:4]).startswith(_STILL_SIGNATURES)
        if self._jpeg and self._jpeg[1] == stamp and not is_still:
            return self._continue_jpeg(bytes(image.data))
        results = self._end_jpeg()
        if is_still:
            return results + self._add_still(image, stamp, tag)
        return results + self._add_other(image, tag)

    def finish(self) -> list[tuple[Tag, Image]]:
        """Return what was still waiting for a further message."""
        return self._end_jpeg() + self._as_images(self._video.finish())

    def _add_still(self, image: CompressedImage, stamp: int, tag: Tag) -> list[tuple[Tag, Image]]:
        self._video_format = None
        if bytes(image.data[-2:]) == jpeg.END or not jpeg.is_cut_off(data := bytes(image.data)):
            return [(tag, image)]
        self._jpeg, self._jpeg_data = (tag, stamp, image.format), bytearray(data)
        return []

    def _continue_jpeg(self, data: bytes) -> list[tuple[Tag, Image]]:
        self._jpeg_data += data
        may_end = jpeg.END in self._jpeg_data[-len(data) - 1 :]
        if may_end and not jpeg.is_cut_off(bytes(self._jpeg_data)):
            self._joined_format = self._jpeg[2] if self._jpeg else None
            return self._end_jpeg()
        return self._end_jpeg() if len(self._jpeg_data) > MAX_PICTURE_BYTES else []

    def _end_jpeg(self) -> list[tuple[Tag, Image]]:
        if not self._jpeg:
            return []
        (tag, _, format), self._jpeg = self._jpeg, None
        return [(tag, CompressedImage(bytes(self._jpeg_data), format))]

    def _add_other(self, image: CompressedImage, tag: Tag) -> list[tuple[Tag, Image]]:
        if _UNREAD_VIDEO_FORMAT.search(image.format) and not _VIDEO_FORMAT.search(image.format):
            return [(tag, ImageError(f"the video is {image.format[:40]!r}: only H.264 and H.265 are read"))]
        data = self._as_annex_b(bytes(image.data))
        may_be_piece = image.format == self._video_format or _VIDEO_FORMAT.search(image.format)
        if nal.is_annex_b(data) or (data and may_be_piece):
            self._video_format = image.format
            return self._as_images(self._video.add(data, tag))
        return [(tag, OrphanPieceError() if image.format == self._joined_format else image)]

    def _as_annex_b(self, data: bytes) -> bytes:
        """Reframe a packet that was taken from an MP4 file or a GStreamer `avc` stream."""
        # A length from 256 to 511 looks like a start code, so the last packet's framing decides.
        may_be_prefixed = self._is_length_prefixed or not nal.is_annex_b(data)
        units = nal.split_length_prefixed(data) if may_be_prefixed else None
        self._is_length_prefixed = units is not None
        return nal.join(units) if units else data

    def _as_images(self, pictures: list[tuple[Tag, bytes | ImageError]]) -> list[tuple[Tag, Image]]:
        return [
            (tag, each if isinstance(each, ImageError) else self._as_packet(each)) for tag, each in pictures
        ]

    def _as_packet(self, picture: bytes) -> CompressedImage:
        codec = nal.starting_codec(nal.split(picture))
        if not self._parameter_sets or codec not in (None, self._parameter_sets.codec):
            self._parameter_sets = ParameterSets(codec or str(self._video.codec))
        return CompressedImage(
            self._parameter_sets.repeat_in(picture), nal.FORMATS[self._parameter_sets.codec]
        )


class PayloadDecoder(Generic[Tag]):
    """Like `PayloadAssembler`, but video comes out as decoded pictures, in the order of showing.

    Give it every message in order, also while no image is wanted: a video's pictures build on each other.
    """

    def __init__(self) -> None:
        self._assembler: PayloadAssembler[tuple[int, Tag]] = PayloadAssembler()
        self._video: PacketDecoder[Tag] = PacketDecoder()

    @property
    def in_pieces(self) -> bool:
        """Whether the camera sends a picture as several messages."""
        return self._assembler.in_pieces

    def add(self, image: Image, stamp: int, tag: Tag) -> list[tuple[Tag, Image]]:
        """Take the next message, and return the images that are now due, with errors for those dropped."""
        return self._decode(self._assembler.add(image, stamp, (stamp, tag)))

    def finish(self) -> list[tuple[Tag, Image]]:
        """Return what was still held back at the end of a recording."""
        return [*self._decode(self._assembler.finish()), *self._video.restart()]

    def _decode(self, images: list[tuple[tuple[int, Tag], Image]]) -> list[tuple[Tag, Image]]:
        results: list[tuple[Tag, Image]] = []
        for (stamp, tag), image in images:
            if isinstance(image, CompressedImage) and is_video_packet(image):
                results += self._video.decode(image.data, stamp, tag)
                continue
            if isinstance(image, OrphanPieceError):
                results += self._video.restart()  # The picture before may have been given out too soon.
            results.append((tag, image))
        return results
