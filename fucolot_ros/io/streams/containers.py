"""The images of a live source that FFmpeg demultiplexes: RTSP, MPEG-TS or a V4L2 device."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...pipeline.pixels.errors import ImageError
from ...pipeline.pixels.images import CompressedImage, Image
from ..video import nal
from ..video.decoder import VideoDecoder
from ..video.parameter_sets import ParameterSets

Timed = tuple[float | None, Image]
"""An image with the camera's own seconds, from any origin, if it gives them."""
Received = tuple[float | None, float, Image]
"""The same, with the monotonic time of its arrival in the middle."""

SILENCE = 2.0
"""Seconds without data after which a connection is given up."""
PROMPT_START = {"analyzeduration": "200000", "fpsprobesize": "0", "max_delay": "100000"}
"""FFmpeg's options that keep it from studying a stream for seconds."""

_PASSED_ON = nal.FORMATS | {"mjpeg": "jpeg"}
"""The codecs that are passed on undecoded, with their names in a `CompressedImage`."""


def read_container(container: Any) -> Iterator[Timed]:
    """Yield the images of an open PyAV container's first video track until it ends, and close it."""
    with container:
        tracks = [track for track in container.streams.video if track.codec_context]
        if not tracks:
            kinds = ", ".join(track.type for track in container.streams) or "none"
            yield None, ImageError(f"the stream has no video that FFmpeg can decode; its tracks are: {kinds}")
            return
        context = tracks[0].codec_context
        packets = (packet for packet in container.demux(tracks[0]) if packet.size)
        yield from _pass_on(packets, context) if context.name in _PASSED_ON else _decode(packets, context)


def _pass_on(packets: Iterator[Any], context: Any) -> Iterator[Timed]:
    # RTSP may give the parameter sets only in its description.
    parameter_sets = (
        ParameterSets(context.name, context.extradata or b"") if context.name in nal.TYPES else None
    )
    for packet in packets:
        if packet.is_corrupt:
            yield _seconds(packet), ImageError("a part of the video frame was lost on the way")
            continue
        data = parameter_sets.repeat_in(bytes(packet)) if parameter_sets else bytes(packet)
        yield _seconds(packet), CompressedImage(data, _PASSED_ON[context.name])


def _decode(packets: Iterator[Any], context: Any) -> Iterator[Timed]:
    decoder: VideoDecoder[float | None] = VideoDecoder(context)
    for packet in packets:
        yield from decoder.decode(packet, packet.pts or 0, _seconds(packet))


def _seconds(packet: Any) -> float | None:
    return None if packet.pts is None else float(packet.pts * packet.time_base)
