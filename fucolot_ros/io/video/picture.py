"""A decoded video frame, kept in the codec's compact form until its pixels are wanted."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

_converters = threading.local()
"""One is slow to set up, and serves one thread."""


class VideoPicture:
    def __init__(self, frame: Any) -> None:
        self._frame = frame
        self._quarter_turns = round(frame.rotation / 90) % 4
        self.width, self.height = (
            (frame.height, frame.width) if self._quarter_turns % 2 else (frame.width, frame.height)
        )
        self.nbytes = sum(plane.buffer_size for plane in frame.planes)

    @property
    def content(self) -> np.ndarray:
        """The first plane's bytes, without the padding of its rows."""
        plane = self._frame.planes[0]
        return np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]

    def pixels(self) -> np.ndarray:
        """Return BGR bytes as a player shows them, or 16 bits for deep gray or RGB."""
        from av.video.reformatter import VideoReformatter

        if not hasattr(_converters, "own"):
            _converters.own = VideoReformatter()
        source, wanted = self._frame.format, "bgr24"
        if source.components and source.components[0].bits > 8:
            if len(source.components) < 3:
                wanted = "gray16le"
            elif source.is_rgb and not source.is_bayer:
                wanted = "rgb48le"
        pixels = _converters.own.reformat(self._frame, format=wanted).to_ndarray()
        return np.rot90(pixels[..., ::-1] if wanted == "rgb48le" else pixels, self._quarter_turns)
