"""What the readers and decoders share in their use of PyAV, which is optional: it has no rosdep key."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...extras import PYAV
from ...pipeline.pixels.errors import MAX_PIXELS

_LENIENT_FROM = 19
"""From this version on, PyAV takes tags in any encoding, and refuses the argument that used to allow them."""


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
