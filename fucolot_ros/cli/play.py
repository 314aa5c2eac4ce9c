"""`fucolot play`: a recording as a live camera."""

from __future__ import annotations

import argparse
import itertools
import logging
import math
import sys
import time
from typing import TYPE_CHECKING

from ..interface.pose_messages import input_types
from ..interface.transports import MESSAGE_TYPES
from ..io.conversion import TransportConverter
from ..io.pose_topics import choose_pose_topics
from ..io.recording import Recording
from ..io.streams.address import Address
from ..io.streams.live import LiveStream
from ..pipeline.pixels.errors import ImageError
from . import inputs
from .number_option import number
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..ros.player import Player, PosePlayer

DEFAULT_TOPIC = "/camera/image_raw"
DISCOVERY_TIME = 3.0
"""Seconds in which a subscriber that is already running shows itself: Fast DDS announces it that often."""
LOCATOR_START_TIME = 0.5
"""Seconds that the locator needs, once it has met the tracker, to learn its lens."""
_log = logging.getLogger(__name__)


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
    poses = parser.add_argument_group("a bag's poses")
    poses.add_argument(
        "--locate", action="store_true", help="require them, and publish them on the locator's own topics"
    )
    inputs.add_pose_topic_arguments(poses)


def run(args: argparse.Namespace) -> int:
    """Publish the recording, once or in a loop. Return the exit status."""
    if isinstance(args.input, Address) and (args.clock or args.rate != 1):
        raise ValueError(f"{args.input} is live: it takes neither --clock nor --rate")
    with (
        ros_node("fucolot_play", args.ros_args) as node,
        inputs.open_input(args) as recording,
    ):
        from ..ros.player import Player, PosePlayer

        topic = args.publish_as or recording.topic or args.topic or DEFAULT_TOPIC
        transport = args.transport or recording.transport
        player = Player(node, checked_name(node, topic), transport, args.rate, args.clock)
        poses = PosePlayer(node)
        _add_pose_topics(poses, recording, args)
        lens, drops = inputs.Lens(args, recording), inputs.DropLog(recording, args)
        for lap in itertools.count() if args.loop else [0]:
            _play(recording, player, poses, lens, drops, args, first_lap=lap == 0)
        player.flush()
    return 0


def _add_pose_topics(poses: PosePlayer, recording: Recording, args: argparse.Namespace) -> None:
    def leave_out(cause: str) -> None:
        if args.locate:
            raise ValueError(f"{args.input}: {cause}")
        _log.warning("%s: not all poses are played: %s", args.input, cause)

    chosen = choose_pose_topics(recording.channels, input_types(), inputs.named_pose_topics(args), leave_out)
    if args.locate and "odometry" not in chosen:
        leave_out("no odometry is found: --locate needs a bag's")
    for name, (topic, kind) in chosen.items():
        if not poses.add((topic, kind), name if args.locate else topic):
            leave_out(f"{topic} is a {kind}: install {kind.partition('/')[0]}, and source its workspace")


def _play(
    recording: Recording,
    player: Player,
    poses: PosePlayer,
    lens: inputs.Lens,
    drops: inputs.DropLog,
    args: argparse.Namespace,
    first_lap: bool,
) -> None:
    from ..ros.player import POSE_MARGIN

    # A video's packets can go out as they are only from its start.
    as_packets = player.transport != "raw" and not (args.start_frame or args.start_time)
    shots = inputs.chosen_shots(recording, args, as_packets)
    live = isinstance(recording, LiveStream)
    first = next(shots)
    if first_lap:
        if not args.quiet:
            print(f"playing {args.input} on {player.topic}", file=sys.stderr, flush=True)
        player.wait_for_subscriber(math.inf if args.wait else DISCOVERY_TIME)
        if args.wait and args.locate:
            poses.wait_for_subscriber()
            # That both have met us does not mean that they have met each other, or their listeners.
            time.sleep(DISCOVERY_TIME + LOCATOR_START_TIME)
    poses.start(recording.messages(poses.publishers), first.time)
    on_tick = poses.publish_until if poses.publishers else None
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
                player.wait_until(shot.time, on_tick)
            keeps_stamp = args.clock or recording.topic or live  # Only a bag has a topic.
            stamp = shot.stamp if keeps_stamp else time.time_ns()
            player.publish(image, lens.camera_info(shot, *size), stamp, shot.frame_id, size)
            drops.note_picture()
            if all(size):
                lens.ray(shot, *size)  # For its warning.
    drops.require_picture()
    poses.publish_until(shot.time + POSE_MARGIN)
