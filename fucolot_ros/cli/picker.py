"""A window in which the user drags a box."""

from __future__ import annotations

import os
import subprocess
import sys

import cv2
import numpy as np

from ..drawing.annotations import IDLE_COLOUR, draw_box, draw_overlay
from ..extras import opencv_advice
from ..tracking import Box
from ..tracking.boxes import MIN_SIDE

TITLE = "fucolot"
QUIT_KEYS = ("q", "\x1b")
MAX_WINDOW = (1600, 900)

_PROBE = """
import resource, cv2
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
cv2.namedWindow("probe")
"""


def check_display(otherwise: str) -> None:
    """Raise a ValueError that says what to do, unless a window can be opened."""
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not display:
        raise ValueError(f"there is no display to draw the target on: {otherwise}, or use a desktop")
    # Qt aborts the whole process when it cannot reach the display, so let another process find out.
    try:
        probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, timeout=60)
    except subprocess.TimeoutExpired:
        raise ValueError(f"the display does not answer: check DISPLAY, or {otherwise}") from None
    if b"not implemented" in probe.stderr:
        advice = opencv_advice("opencv-contrib-python")
        raise ValueError(f"this OpenCV is built without a GUI: {otherwise}, or {advice}")
    if probe.returncode != 0:
        raise ValueError(
            f"OpenCV cannot open a window on the display {display}: check DISPLAY, or {otherwise}"
        )


def dragged_box(start: tuple[int, int], end: tuple[int, int], width: int, height: int) -> Box:
    """Return the part of the image between two corners, whichever way the drag went."""
    left, right = sorted(float(min(max(x, 0), width)) for x in (start[0], end[0]))
    top, bottom = sorted(float(min(max(y, 0), height)) for y in (start[1], end[1]))
    return left, top, right - left, bottom - top


class Picker:
    """A window that turns drags and clicks into boxes. Use it in a `with`, calling `show` and `poll`."""

    def __init__(self) -> None:
        self._size = (0, 0)
        self._start: tuple[int, int] | None = None
        self._end = (0, 0)
        self._box: Box | None = None

    def __enter__(self) -> Picker:
        cv2.namedWindow(TITLE, cv2.WINDOW_NORMAL | cv2.WINDOW_KEEPRATIO | cv2.WINDOW_GUI_NORMAL)
        cv2.setMouseCallback(TITLE, self._on_mouse)
        return self

    def __exit__(self, *_: object) -> None:
        cv2.destroyAllWindows()
        cv2.waitKey(1)  # The window only goes once its events are handled.

    @property
    def dragging(self) -> bool:
        """Whether the left button is down."""
        return self._start is not None

    def show(self, image: np.ndarray) -> None:
        """Display a BGR image, drawing the unfinished box on it."""
        height, width = image.shape[:2]
        if self._start is not None:
            draw_box(image, dragged_box(self._start, self._end, width, height), IDLE_COLOUR)
        cv2.imshow(TITLE, image)
        if self._size != (width, height):
            self._size = (width, height)
            scale = min(1.0, MAX_WINDOW[0] / width, MAX_WINDOW[1] / height)
            cv2.resizeWindow(TITLE, round(width * scale), round(height * scale))

    def poll(self) -> tuple[str, Box | None]:
        """Wait a moment; return the key that was pressed (`q` for a closed window) and a finished box.

        A click is a box of no size.
        """
        code = cv2.waitKey(20)
        box, self._box = self._box, None
        if self._closed():
            return "q", box
        key = chr(code & 0xFF).lower() if code >= 0 else ""
        return key, box

    def _closed(self) -> bool:
        try:
            # Qt answers the first. GTK does not know it, and fails the second once the window has gone.
            visible = cv2.getWindowProperty(TITLE, cv2.WND_PROP_VISIBLE)
            return bool(visible == 0 or cv2.getWindowProperty(TITLE, cv2.WND_PROP_AUTOSIZE) < 0)
        except cv2.error:
            return True

    def _on_mouse(self, event: int, x: int, y: int, *_: object) -> None:
        self._end = (x, y)
        if event in (cv2.EVENT_LBUTTONDOWN, cv2.EVENT_LBUTTONDBLCLK):
            self._start = (x, y)
        elif event == cv2.EVENT_LBUTTONUP and self._start is not None:
            box, self._start = dragged_box(self._start, self._end, *self._size), None
            if min(box[2:]) >= MIN_SIDE:
                self._box = box
            elif max(box[2:]) < MIN_SIDE:
                self._box = (*box[:2], 0.0, 0.0)


def pick_box(frame: np.ndarray) -> Box | None:
    """Return the box drawn on a still frame, or None if the user gives up."""
    with Picker() as picker:
        while True:
            picker.show(draw_overlay(frame, None, "Drag a box around the target. Esc: quit"))
            key, box = picker.poll()
            if key in QUIT_KEYS:
                return None
            if box is not None and box[2]:
                return box
