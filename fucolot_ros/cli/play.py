"""`fucolot play`: a recording as a live camera."""

from __future__ import annotations

import argparse
import itertools
import math
import sys
import time
from typing import TYPE_CHECKING

from ..interface.transports import MESSAGE_TYPES
from ..io.conversion import TransportConverter
from ..io.recording import Recording
from ..io.streams.address import Address
from ..io.streams.live import LiveStream
from ..pipeline.pixels.errors import ImageError
from . import inputs
from .number_argument import number
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..ros.player import Player

DEFAULT_TOPIC = "/camera/image_raw"
DISCOVERY_TIME = 3.0
"""Seconds in which a subscriber that is already running shows itself."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    inputs.add_input_arguments(
        parser, f"a bag's image topic, if it has several; else the one to publish (default {DEFAULT_TOPIC})"
    )
    group = parser.add_argument_group("camera")
    group.add_argument("--publish-as", metavar="TOPIC", help="publish under another name than --topic")
    group.add_argument(
        "--transport",
        choices=MESSAGE_TYPES,
        help="default: as a bag recorded it, compressed for a stream, else raw",
    )
    group.add_argument("--rate", type=number(float, 0.001, 1000), default=1.0, help="speed; 1 is as recorded")
    group.add_argument("--loop", action="store_true", help="start again at the end, until Ctrl-C")
    group.add_argument("--clock", action="store_true", help="publish the recording's time on /clock")
    group.add_argument("--wait", action="store_true", help="start only once the images have a subscriber")


def run(args: argparse.Namespace) -> int:
    """Publish the recording, once or in a loop. Return the exit status."""
    if isinstance(args.input, Address) and (args.clock or args.rate != 1):
        raise ValueError(f"{args.input} is live: it takes neither --clock nor --rate")
    with (
        ros_node("fucolot_play", args.ros_args) as node,
        inputs.open_input(args) as recording,
    ):
        from ..ros.player import Player

        topic = args.publish_as or recording.topic or args.topic or DEFAULT_TOPIC
        transport = args.transport or recording.transport
        player = Player(node, checked_name(node, topic), transport, args.rate, args.clock)
        lens, drops = inputs.Lens(args, recording), inputs.DropLog(recording, args)
        for lap in itertools.count() if args.loop else [0]:
            _play(recording, player, lens, drops, args, first_lap=lap == 0)
        player.flush()
    return 0


def _play(
    recording: Recording,
    player: Player,
    lens: inputs.Lens,
    drops: inputs.DropLog,
    args: argparse.Namespace,
    first_lap: bool,
) -> None:
    # A video's packets can go out as they are only from its start.
    as_packets = player.transport != "raw" and not (args.start_frame or args.start_time)
    shots = inputs.chosen_shots(recording, args, as_packets)
    live = isinstance(recording, LiveStream)
    first = next(shots)
    if first_lap:
        if not args.quiet:
            print(f"playing {args.input} on {player.topic}", file=sys.stderr, flush=True)
        player.wait_for_subscriber(math.inf if args.wait else DISCOVERY_TIME)
    converter = TransportConverter(player.transport)
    with inputs.progress(args, "playing", inputs.frames_left(recording, first, args)) as bar:
        for shot in shots if live else itertools.chain([first], shots):
            bar.update()
            try:
                image, size = converter.convert(shot.image)
            except ImageError as error:
                if first_lap:
                    drops.note_drop(shot, error)
                continue
            if not live:
                player.wait_until(shot.time)
            keeps_stamp = args.clock or recording.topic or live  # Only a bag has a topic.
            stamp = shot.stamp if keeps_stamp else time.time_ns()
            player.publish(image, lens.camera_info(shot, *size), stamp, shot.frame_id, size)
            drops.note_picture()
            if all(size):
                lens.ray(shot, *size)  # For its warning.
    drops.require_picture()
