"""A recording's images as a transport carries them: untouched where it can, else encoded anew."""

from __future__ import annotations

import cv2
import numpy as np

from ..interface.transports import VIDEO_ONLY
from ..pipeline.pixels.compressed import check_compressed
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..pipeline.pixels.images import CompressedImage, RawImage
from ..pipeline.pixels.raw import check_raw
from .recording import Shot
from .video import nal
from .video.decoder import NO_REFERENCE
from .video.encoder import VideoEncoder
from .video.packets import PacketDecoder
from .video.picture import VideoPicture

Size = tuple[int, int]


class Converter:
    def __init__(self, transport: str) -> None:
        self._transport, self._decoder = transport, ImageDecoder()
        self._encoder: VideoEncoder | None = None
        self._probe: PacketDecoder[None] | None = None
        self._codec, self._size = "", (0, 0)

    def convert(self, shot: Shot) -> tuple[RawImage | CompressedImage, Size]:
        """Return the image and its size, or raise an ImageError. For `raw`, packets must be decoded first."""
        image = shot.image
        if isinstance(image, CompressedImage) and nal.is_annex_b(image.data):
            return self._pass_on(bytes(image.data))
        if self._transport == "compressed" and isinstance(image, CompressedImage):
            return image, check_compressed(*image)
        if self._transport == "raw" and isinstance(image, VideoPicture):
            image = RawImage.from_pixels(image.pixels())
        if self._transport == "raw" and isinstance(image, RawImage):
            check_raw(image.data, image.width, image.height, image.step, image.encoding)
            return image, (image.width, image.height)
        pixels = np.ascontiguousarray(shot.decode(self._decoder))
        height, width = pixels.shape[:2]
        if self._transport in VIDEO_ONLY:
            self._encoder = self._encoder or VideoEncoder()
            return CompressedImage(self._encoder.encode(pixels), "h264"), (
                width + width % 2,
                height + height % 2,
            )
        if self._transport == "compressed":
            return CompressedImage(cv2.imencode(".jpg", pixels)[1].tobytes(), "jpeg"), (width, height)
        return RawImage.from_pixels(pixels), (width, height)

    def _pass_on(self, packet: bytes) -> tuple[CompressedImage, Size]:
        """Only key frames are decoded, to learn the size."""
        if codec := nal.starting_codec(nal.split(packet)):
            self._codec, self._probe = codec, PacketDecoder()
        if not self._codec:
            raise ImageError(NO_REFERENCE)
        for _, picture in self._probe.decode(packet, 0, None) if self._probe else ():
            if isinstance(picture, VideoPicture):
                self._size, self._probe = (picture.width, picture.height), None
        return CompressedImage(packet, nal.FORMATS[self._codec]), self._size
