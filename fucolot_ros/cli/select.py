"""`fucolot select`: draw the target on the live image, and watch the track."""

from __future__ import annotations

import argparse
import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from ..drawing.annotations import draw_footer, draw_overlay
from ..drawing.targets import DrawnTarget, draw_targets
from ..interface.messages import box_of
from ..pipeline.frame import Frame
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..pipeline.reports import State
from ..tracking import Box, box_at
from .picker import QUIT_KEYS, Picker, check_display
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..ros.tracker_client import TrackerClient

HELP = "Drag or click.  A: add another  N: select next  X: remove  C: clear  Space: freeze  Esc: quit"
NOTICE_SECONDS = 6.0
SILENCE = 1.0
"""Seconds without a new image after which the window says so."""
_BLANK = np.zeros((360, 640), np.uint8)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's options to its parser."""
    parser.add_argument("--node", default="/fucolot", metavar="NAME", help="the tracker (default /fucolot)")
    parser.add_argument("--topic", help="an image topic of any transport (default: the tracker's own)")
    parser.add_argument("--label", default="", help="a name for the target, repeated in the detections")
    parser.epilog = HELP


def run(args: argparse.Namespace) -> int:
    """Show the window and pass the operator's requests on, until it is closed. Return the exit status."""
    check_display(
        "pick in a browser: launch the tracker with web:=true (without ROS, use fucolot view), "
        f"or call the service: ros2 service call {args.node}/set_target fucolot_ros/srv/SetTarget "
        '"{roi: {x_offset: 300, y_offset: 200, width: 40, height: 80}}"'
    )
    with ros_node("fucolot_select", args.ros_args) as node, Picker() as picker:
        from ..ros.tracker_client import TrackerClient

        screen, frozen, adding = _Screen(), False, False
        topic = args.topic and checked_name(node, args.topic)
        client = TrackerClient(node, checked_name(node, args.node), topic, screen.notify)
        while True:
            client.spin()
            still = frozen or picker.dragging  # The box must be sent with the stamp of the frame under it.
            if not still:
                screen.take(client.frame)
            picker.show(screen.draw(client, still))
            key, box = picker.poll()
            if key in QUIT_KEYS:
                break
            if key == " ":
                frozen = not frozen
            elif key == "c":
                client.clear_target()
            elif key == "a":
                adding = not adding
                screen.notify(
                    "the next box is added to the targets" if adding else "the next box replaces them"
                )
            elif key == "n":
                client.select_next()
            elif key == "x":
                client.remove_selected()
            if box is not None and screen.stamp is not None:
                x, y, width, _ = box
                if not width:  # A click.
                    box = screen.box_at(x, y)
                if box is not None:
                    client.set_target(box, screen.stamp, args.label, adding)
                frozen = adding = False
    return 0


class _Screen:
    """The frame on the screen, and what is written on it."""

    def __init__(self) -> None:
        self.stamp: int | None = None
        self._frame: Frame | None = None
        self._pixels: np.ndarray = _BLANK
        self._decoder = ImageDecoder()
        self._taken = 0.0
        self._notice, self._noticed = "", -math.inf

    def notify(self, text: str) -> None:
        """Show a notice for a few seconds, and print it unless it is showing already."""
        if text != self._notice or time.monotonic() - self._noticed > NOTICE_SECONDS:
            print(text, flush=True)
        self._notice, self._noticed = text, time.monotonic()

    def take(self, frame: Frame | None) -> None:
        """Put a new frame on the screen."""
        if frame is None or frame is self._frame:
            return
        self._frame = frame
        try:
            self._pixels = frame.decode(self._decoder)
        except ImageError as error:
            self.notify(f"bad image: {error}")
        else:
            self.stamp, self._taken = frame.stamp, time.monotonic()

    def box_at(self, x: float, y: float) -> Box | None:
        """Return the box of the thing under a click, or None with a notice of why there is none."""
        try:
            return box_at(self._pixels, x, y)
        except ValueError as error:
            self.notify(str(error))
            return None

    def draw(self, client: TrackerClient, still: bool) -> np.ndarray:
        """Return the picture for the window. `still` says that the operator has frozen it."""
        now, status = time.monotonic(), client.status
        if self.stamp is None:
            awaited = f"images on {client.topic}" if client.topic else f"the node {client.tracker}"
            image = draw_overlay(self._pixels, None, f"Waiting for {awaited}")
        elif still or now - self._taken > SILENCE:
            age = f"{now - self._taken:.1f} s"
            image = draw_overlay(self._pixels, None, "FROZEN" if still else "NO_IMAGES", label=age)
        elif status is None:
            image = draw_overlay(self._pixels, None, "NO TRACKER", label=client.tracker)
        else:
            image = draw_overlay(self._pixels, _last_box(status), State(status.state).name, status.confidence)
            draw_targets(image, _drawn_targets(client.targets))
        draw_footer(image, self._notice if now - self._noticed < NOTICE_SECONDS else HELP)
        return image


def _drawn_targets(target_list: Any) -> list[DrawnTarget]:
    return [
        DrawnTarget(
            status.target_id,
            label,
            _last_box(status),
            lost=status.target_lost,
            selected=status.target_id == target_list.selected_id,
        )
        for status, label in zip(target_list.targets, target_list.labels, strict=False)
    ]


def _last_box(status: Any) -> Box | None:
    return box_of(status) if status.bbox.size_x else None
