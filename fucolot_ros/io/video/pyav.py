"""What the readers and decoders share in their use of PyAV, which is optional: it has no rosdep key."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np

from ...extras import PYAV
from ...pipeline.pixels.errors import MAX_PIXELS

_LENIENT_FROM = 19
"""From this version on, PyAV takes tags in any encoding, and refuses the argument that used to allow them."""

_per_thread = threading.local()
"""Holds a converter of pixel formats, which is slow to set up and serves one thread."""


def open_input(source: Any, **arguments: Any) -> Any:
    """Open a container whose tags may be in any encoding. The arguments are those of `av.open`."""
    av = PYAV.require("video")
    if int(av.__version__.split(".")[0]) < _LENIENT_FROM:
        arguments["metadata_errors"] = "replace"
    return av.open(source, **arguments)


def new_decoder(codec: str, **options: str) -> Any:
    """Return a codec context for decoding, set up by `configure_decoder`."""
    context = PYAV.require("video").CodecContext.create(codec, "r")
    configure_decoder(context, **options)
    return context


def configure_decoder(context: Any, **options: str) -> None:
    """Give a codec context our limit on size and these FFmpeg options, before it decodes anything."""
    context.thread_count = 1  # Threads would hold pictures back, and hide errors.
    context.options = {"max_pixels": str(MAX_PIXELS), **options}


def plane_view(frame: Any, index: int = 0) -> np.ndarray:
    """Return the samples of one plane of a planar frame, without a copy and without its rows' padding."""
    plane = frame.planes[index]
    dtype = np.uint16 if frame.format.components[0].bits > 8 else np.uint8
    return np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width]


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
