"""One connection to a camera, as a series of images. It ends, or raises, when the camera falls silent."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...extras import PYAV
from ..video import nal
from ..video.pyav import open_input
from .address import DEVICE, Address
from .containers import PROMPT_START, SILENCE, Received, read_container
from .udp import read_udp


def connect(address: Address) -> Iterator[Received]:
    """Open the camera at that address, and return its images. H.264, H.265 and JPEG stay encoded."""
    if address.is_udp:
        return read_udp(address.host.strip("[]") or "0.0.0.0", address.port)
    if address.scheme == DEVICE:
        container = _open_device(address.secret)
    else:
        # TCP loses no packet. A camera without it is still asked for UDP.
        options = PROMPT_START | {"rtsp_flags": "prefer_tcp", "allowed_media_types": "video"}
        container = open_input(address.secret, options=options, timeout=(3 * SILENCE, SILENCE))
    return ((seconds, time.monotonic(), image) for seconds, image in read_container(container))


def _open_device(path: str) -> Any:
    av = PYAV.require("a camera device")
    for codec in (nal.H264, "mjpeg"):
        with suppress(av.FFmpegError):
            return av.open(path, format="v4l2", options={"input_format": codec}, timeout=SILENCE)
    return av.open(path, format="v4l2", timeout=SILENCE)
