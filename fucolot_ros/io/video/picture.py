"""A decoded video frame, kept in the codec's compact form until its pixels are wanted."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

_per_thread = threading.local()
"""Holds a converter of pixel formats, which is slow to set up and serves one thread."""


class VideoPicture:
    """A PyAV frame as a `DecodedImage`. A player would turn it to the left by `rotation` degrees."""

    def __init__(self, frame: Any, rotation: float) -> None:
        self._frame = frame
        self._quarter_turns = round(rotation / 90) % 4
        self.width, self.height = frame.width, frame.height
        if self._quarter_turns % 2:
            self.width, self.height = self.height, self.width
        self.nbytes = sum(plane.buffer_size for plane in frame.planes)

    @property
    def content(self) -> np.ndarray:
        """The first plane's bytes, without the padding of its rows."""
        plane = self._frame.planes[0]
        return np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]

    def pixels(self) -> np.ndarray:
        """Return BGR bytes as a player shows them, or 16 bits for deep gray or RGB."""
        from av.video.reformatter import VideoReformatter

        if not hasattr(_per_thread, "converter"):
            _per_thread.converter = VideoReformatter()
        wanted = _wanted_format(self._frame.format)
        pixels = _per_thread.converter.reformat(self._frame, format=wanted).to_ndarray()
        if wanted == "rgb48le":
            pixels = pixels[..., ::-1]
        return np.rot90(pixels, self._quarter_turns)


def _wanted_format(source: Any) -> str:
    if source.components and source.components[0].bits > 8:
        if len(source.components) < 3:
            return "gray16le"
        if source.is_rgb and not source.is_bayer:
            return "rgb48le"
    return "bgr24"
