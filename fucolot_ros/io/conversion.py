"""A recording's images as a transport carries them: untouched where it can, else encoded anew."""

from __future__ import annotations

import cv2
import numpy as np

from ..interface.transports import VIDEO_ONLY
from ..pipeline.pixels.compressed import check_compressed
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.images import CompressedImage, Image, RawImage
from ..pipeline.pixels.raw import check_raw
from .payloads import is_video_packet
from .video import nal
from .video.encoder import VideoEncoder
from .video.packets import PacketDecoder
from .video.pyav import VideoPicture

Size = tuple[int, int]


class TransportConverter:
    """Converts one camera's images, in order, for publishing on one image transport."""

    def __init__(self, transport: str) -> None:
        self._transport, self._decoder = transport, ImageDecoder()
        self._encoder: VideoEncoder | None = None
        self._parameter_sets: list[bytes] = []
        self._probe: PacketDecoder[None] | None = None
        self._size = (0, 0)

    def convert(self, image: Image) -> tuple[RawImage | CompressedImage, Size]:
        """Return the image to publish and its size, or raise an ImageError. `raw` takes no video packets."""
        if isinstance(image, CompressedImage):
            if is_video_packet(image):
                return self._pass_on(image)
            if self._transport == "compressed":
                return image, check_compressed(*image)
        if self._transport == "raw" and isinstance(image, VideoPicture):
            image = RawImage.from_pixels(image.pixels())
        if self._transport == "raw" and isinstance(image, RawImage):
            check_raw(image.data, image.width, image.height, image.step, image.encoding)
            return image, (image.width, image.height)
        return self._encode(np.ascontiguousarray(self._decoder.decode(image)))

    def _encode(self, pixels: np.ndarray) -> tuple[RawImage | CompressedImage, Size]:
        height, width = pixels.shape[:2]
        if self._transport in VIDEO_ONLY:
            self._encoder = self._encoder or VideoEncoder()
            even_size = (width + width % 2, height + height % 2)
            return CompressedImage(self._encoder.encode(pixels), nal.FORMATS[nal.H264]), even_size
        if self._transport == "compressed":
            return CompressedImage(cv2.imencode(".jpg", pixels)[1].tobytes(), "jpeg"), (width, height)
        return RawImage.from_pixels(pixels), (width, height)

    def _pass_on(self, packet: CompressedImage) -> tuple[CompressedImage, Size]:
        """Decode only as much as it takes to learn the size, whenever the parameter sets change."""
        units = nal.split(bytes(packet.data))
        if codec := nal.starting_codec(units):
            sets = [unit for unit in units if nal.unit_type(unit, codec) in nal.TYPES[codec].parameter_sets]
            if sets != self._parameter_sets:
                self._parameter_sets, self._probe = sets, PacketDecoder()
        if self._probe:
            for _, picture in self._probe.decode(packet.data, 0, None):
                if isinstance(picture, VideoPicture):
                    self._size, self._probe = (picture.width, picture.height), None
        return packet, self._size
