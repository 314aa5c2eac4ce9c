"""`fucolot select`: draw the target on the live image, and watch the track."""

from __future__ import annotations

import argparse
import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from ..drawing.annotations import draw_footer, draw_overlay, draw_target
from ..pipeline.frame import Frame
from ..pipeline.pixels.encodings import ImageDecoder, ImageError
from ..pipeline.reports import State
from ..tracking import Box, box_at
from .picker import QUIT_KEYS, Picker, check_display
from .ros_session import checked_name, ros_node

if TYPE_CHECKING:
    from ..ros.selector import Selector

HELP = "Drag or click.  A: add another  N: select next  X: remove  C: clear  Space: freeze  Esc: quit"
NOTICE_SECONDS = 6.0
SILENCE = 1.0
_BLANK = np.zeros((360, 640), np.uint8)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--node", default="/fucolot", metavar="NAME", help="the tracker (default /fucolot)")
    parser.add_argument("--topic", help="an image topic of any transport (default: the tracker's own)")
    parser.add_argument("--label", default="", help="a name for the target, repeated in the detections")
    parser.epilog = HELP


def run(args: argparse.Namespace) -> int:
    check_display(
        f"call the service: ros2 service call {args.node}/set_target fucolot_ros/srv/SetTarget "
        '"{roi: {x_offset: 300, y_offset: 200, width: 40, height: 80}}"'
    )
    with ros_node("fucolot_select", args.ros_args) as node, Picker() as picker:
        from ..ros.selector import Selector

        view, frozen, adding = _View(), False, False
        topic = args.topic and checked_name(node, args.topic)
        selector = Selector(node, checked_name(node, args.node), topic, view.notify)
        while True:
            selector.spin()
            still = frozen or picker.dragging  # The box must be sent with the stamp of the frame under it.
            if not still:
                view.take(selector.frame)
            picker.show(view.draw(selector, still))
            key, box = picker.poll()
            if key in QUIT_KEYS:
                break
            if key == " ":
                frozen = not frozen
            elif key == "c":
                selector.clear_target()
            elif key == "a":
                adding = not adding
                view.notify(
                    "the next box is added to the targets" if adding else "the next box replaces them"
                )
            elif key == "n":
                selector.select_next()
            elif key == "x":
                selector.remove_selected()
            if box is not None and view.stamp is not None:
                if box := box if box[2] else view.box_at(*box[:2]):
                    selector.set_target(box, view.stamp, args.label, adding)
                frozen = adding = False
    return 0


class _View:
    """The frame on the screen, and what is written on it."""

    def __init__(self) -> None:
        self.stamp: int | None = None
        self._frame: Frame | None = None
        self._pixels: np.ndarray = _BLANK
        self._decoder = ImageDecoder()
        self._taken = 0.0
        self._notice, self._noticed = "", -math.inf

    def notify(self, text: str) -> None:
        if text != self._notice or time.monotonic() - self._noticed > NOTICE_SECONDS:
            print(text, flush=True)
        self._notice, self._noticed = text, time.monotonic()

    def take(self, frame: Frame | None) -> None:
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
        try:
            return box_at(self._pixels, x, y)
        except ValueError as error:
            self.notify(str(error))
            return None

    def draw(self, selector: Selector, still: bool) -> np.ndarray:
        now, status = time.monotonic(), selector.status
        if self.stamp is None:
            awaited = f"images on {selector.topic}" if selector.topic else f"the node {selector.tracker}"
            image = draw_overlay(self._pixels, None, f"Waiting for {awaited}")
        elif still or now - self._taken > SILENCE:
            age = f"{now - self._taken:.1f} s"
            image = draw_overlay(self._pixels, None, "FROZEN" if still else "NO_IMAGES", label=age)
        elif status is None:
            image = draw_overlay(self._pixels, None, "NO TRACKER", label=selector.tracker)
        else:
            image = draw_overlay(self._pixels, _last_box(status), State(status.state).name, status.confidence)
            _draw_several(image, selector.targets)
        draw_footer(image, self._notice if now - self._noticed < NOTICE_SECONDS else HELP)
        return image


def _draw_several(image: np.ndarray, listed: Any) -> None:
    if [each.target_id for each in listed.targets] != [listed.selected_id]:
        for each, label in zip(listed.targets, listed.labels, strict=False):
            if box := _last_box(each):
                selected = each.target_id == listed.selected_id
                draw_target(image, box, f"{each.target_id} {label}", not each.target_lost, selected)


def _last_box(status: Any) -> list[float] | None:
    centre, width, height = status.bbox.center.position, status.bbox.size_x, status.bbox.size_y
    return [centre.x - width / 2, centre.y - height / 2, width, height] if width else None
