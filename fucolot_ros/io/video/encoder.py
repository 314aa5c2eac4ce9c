"""Pictures to H.264 or H.265, as a camera sends them: a packet for each, at once."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import cv2
import numpy as np

from ...extras import PYAV, reinstall_command
from . import nal

_ENCODERS = {nal.H264: "libx264", nal.H265: "libx265"}
_OPTIONS = {
    "preset": "veryfast",
    "tune": "zerolatency",
    "x265-params": "log-level=none:repeat-headers=1:pools=none:open-gop=0",
}


class VideoEncoder:
    """Encodes one camera's pictures. It starts afresh when their size changes.

    `key_period` counts the pictures from one key frame to the next. `quality` is the encoder's constant
    rate factor: lower is better.
    """

    def __init__(self, codec: str = nal.H264, key_period: int = 30, quality: int = 23) -> None:
        self._av, self._name = PYAV.require("encoding video"), _ENCODERS[codec]
        if self._name not in self._av.codecs_available:
            raise ValueError(f"this PyAV has no {self._name}. Run: {reinstall_command(PYAV.requirement)}")
        self._options = _OPTIONS | {"crf": str(quality), "g": str(key_period), "threads": "1"}
        self._context: Any = None
        self._count = 0

    def encode(self, pixels: np.ndarray) -> bytes:
        """Return the Annex B packet of uint8 BGR or gray pixels. An odd side gains a row or column."""
        height, width = pixels.shape[:2]
        even = cv2.copyMakeBorder(pixels, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
        frame = self._av.VideoFrame.from_ndarray(even, format="bgr24" if pixels.ndim == 3 else "gray")
        if not self._context or (self._context.width, self._context.height) != (frame.width, frame.height):
            self._context = context = self._av.CodecContext.create(self._name, "w")
            context.width, context.height, context.pix_fmt = frame.width, frame.height, "yuv420p"
            context.time_base, context.options = Fraction(1, 30), dict(self._options)
        self._count += 1
        frame.pts = self._count
        return b"".join(map(bytes, self._context.encode(frame)))
