"""`fucolot play`: a recording as a live camera."""

from __future__ import annotations

import argparse
import itertools
import math
import sys
import time
from contextlib import closing
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ..io.encodings import ImageDecoder, ImageError, check_compressed, check_raw
from ..io.recording import CompressedImage, RawImage, Recording, Shot
from ..io.sources import open_recording
from . import inputs
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..ros.player import Player

DEFAULT_TOPIC = "/camera/image_raw"
DISCOVERY_TIME = 3.0
"""Seconds in which a subscriber that is already running shows itself."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_input_arguments(
        parser, f"a bag's image topic, if it has several; else the one to publish (default {DEFAULT_TOPIC})"
    )
    group = parser.add_argument_group("camera")
    group.add_argument("--publish-as", metavar="TOPIC", help="publish under another name than --topic")
    group.add_argument(
        "--transport", choices=("raw", "compressed"), help="default: as a bag recorded it, else raw"
    )
    group.add_argument(
        "--rate", type=inputs.number(float, 0.001, 1000), default=1.0, help="speed; 1 is as recorded"
    )
    group.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl-C")
    group.add_argument("--clock", action="store_true", help="publish the recording's time on /clock")
    group.add_argument("--wait", action="store_true", help="start only once the images have a subscriber")


def run(args: argparse.Namespace) -> int:
    lens = inputs.Lens(args)
    with (
        ros_node("fucolot_play", args.ros_args) as node,
        closing(open_recording(args.input, args.topic, args.fps)) as recording,
    ):
        from ..ros.player import Player

        compressed = args.transport == "compressed" if args.transport else recording.compressed
        topic = args.publish_as or recording.topic or args.topic or DEFAULT_TOPIC
        player = Player(node, checked_name(node, topic), compressed, args.rate, args.clock)
        for lap in itertools.count() if args.loop else [0]:
            _play(recording, player, lens, args, first_lap=lap == 0)
        player.flush()
    return 0


def _play(
    recording: Recording, player: Player, lens: inputs.Lens, args: argparse.Namespace, first_lap: bool
) -> None:
    shots = inputs.chosen_shots(recording, args)
    first = next(shots)
    if first_lap:
        if not args.quiet:
            print(f"playing {args.input} on {player.topic}", file=sys.stderr, flush=True)
        player.wait_for_subscriber(math.inf if args.wait else DISCOVERY_TIME)
    decoder, drops, published = ImageDecoder(), inputs.Drops(recording, args), False
    with inputs.progress(args, "playing", inputs.frames_left(recording, first, args)) as bar:
        for shot in itertools.chain([first], shots):
            bar.update()
            try:
                image, size = _convert(shot, player.compressed, decoder)
            except ImageError as error:
                if first_lap:
                    drops.warn(shot, error)
                continue
            player.wait_until(shot.time)
            stamp = shot.stamp if args.clock or recording.topic else time.time_ns()
            player.publish(image, lens.camera_info(shot, *size), stamp, shot.frame_id)
            published = True
    if not published:
        raise ValueError(f"{args.input}: none of its frames can be decoded")


def _convert(
    shot: Shot, compressed: bool, decoder: ImageDecoder
) -> tuple[RawImage | CompressedImage, tuple[int, int]]:
    """Return the image for that transport, untouched if it already is, and its size."""
    image = shot.image
    if compressed and isinstance(image, CompressedImage):
        return image, check_compressed(image.data)
    if not compressed and isinstance(image, RawImage):
        check_raw(image.data, image.width, image.height, image.step, image.encoding)
        return image, (image.width, image.height)
    pixels = np.ascontiguousarray(shot.decode(decoder))
    size = (pixels.shape[1], pixels.shape[0])
    if compressed:
        return CompressedImage(cv2.imencode(".jpg", pixels)[1].tobytes(), "jpeg"), size
    return RawImage.from_pixels(pixels), size
