"""A generated flight as H.264 or H.265 packets, with any of the encoders' settings."""

from fractions import Fraction
from functools import cache

import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.payloads import PayloadDecoder
from fucolot_ros.io.video import nal
from fucolot_ros.pipeline.pixels.errors import ImageError
from fucolot_ros.pipeline.pixels.images import CompressedImage

av = pytest.importorskip("av")

SIZE, PERIOD = (320, 240), 33_000_000
both_codecs = pytest.mark.parametrize("codec", [nal.H264, nal.H265])

_ENCODERS = {
    nal.H264: ("libx264", "x264-params", "threads=1"),
    nal.H265: ("libx265", "x265-params", "log-level=none:pools=none:repeat-headers=1:open-gop=0:info=0"),
}


@cache
def flight(count):
    """The frames, and the target's true boxes."""
    scene, frames, boxes = Scene(1, SIZE), [], []
    for _ in range(count):
        frames.append(scene.render())
        boxes.append(scene.box())
        scene.target.move(1.0, 0.3)
        scene.camera.move(0.5, 0.25)
    return frames, boxes


@cache
def encode(codec, settings="keyint=10", count=30):
    """Return a packet for each picture, in the order of decoding."""
    name, option, usual = _ENCODERS[codec]
    context = av.CodecContext.create(name, "w")
    (context.width, context.height), context.pix_fmt, context.time_base = SIZE, "yuv420p", Fraction(1, 30)
    context.options = {"preset": "veryfast", "tune": "zerolatency", option: f"{usual}:scenecut=0:{settings}"}
    pictures = [av.VideoFrame.from_ndarray(frame, format="bgr24") for frame in flight(count)[0]]
    for number, picture in enumerate(pictures):
        picture.pts = number
    return [bytes(packet) for picture in [*pictures, None] for packet in context.encode(picture)]


def cut(packets, size):
    """Return (picture's number, data) for pieces of at most that size."""
    return [(n, data[at : at + size]) for n, data in enumerate(packets) for at in range(0, len(data), size)]


def without_parameter_sets(packet, codec):
    kinds = nal.TYPES[codec].parameter_sets
    return nal.join(unit for unit in nal.split(packet) if nal.unit_type(unit, codec) not in kinds)


def receive(messages, format="h264"):
    """Decode (picture's number, data) messages. Return the pixels by number, and the causes of drops."""
    decoder, outcomes = PayloadDecoder(), []
    for number, data in messages:
        outcomes += decoder.add(CompressedImage(data, format), (number + 1) * PERIOD, number)
    outcomes += decoder.finish()
    pictures = {number: each.pixels() for number, each in outcomes if not isinstance(each, ImageError)}
    return pictures, [str(each) for _, each in outcomes if isinstance(each, ImageError)]
