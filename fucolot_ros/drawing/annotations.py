"""The tracker's state drawn on a frame, for people to look at."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import cv2
import numpy as np

Colour = tuple[int, int, int]
"""Blue, green and red, from 0 to 255."""

TRACKED_COLOUR = (80, 220, 60)
LOST_COLOUR = (60, 60, 255)
OTHER_COLOUR = (255, 200, 40)
"""The colour of a tracked target that is not the selected one."""
IDLE_COLOUR = (220, 220, 220)

_STATE_COLOURS = {"TRACKING": TRACKED_COLOUR, "LOST": LOST_COLOUR, "NO_IMAGES": LOST_COLOUR}
_FONT = cv2.FONT_HERSHEY_SIMPLEX


def draw_overlay(
    frame: np.ndarray,
    box: Sequence[float] | None,
    state: str,
    confidence: float | None = None,
    label: str = "",
) -> np.ndarray:
    """Return a BGR copy of `frame` with the box, and a caption of the state, confidence and label.

    They are green in the state TRACKING, red in LOST and NO_IMAGES, and grey for any other text.
    """
    image = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else np.array(frame, order="C")
    colour = _STATE_COLOURS.get(state, IDLE_COLOUR)
    if box is not None:
        draw_box(image, box, colour, bold=state == "TRACKING")
    words = (state, "" if confidence is None else f"{confidence:.2f}", label[:60])
    _draw_banner(image, "  ".join(word for word in words if word), colour, top=0)
    return image


def draw_box(image: np.ndarray, box: Sequence[float], colour: Colour, bold: bool = True) -> None:
    """Draw a box of (x, y, width, height) in place. One that is not finite is left out."""
    x, y, w, h = box
    corners = np.array([x, y, x + w - 1, y + h - 1], float)
    if np.isfinite(corners).all():
        left, top, right, bottom = np.clip(corners, -100, max(image.shape) + 100).round().astype(int).tolist()
        cv2.rectangle(image, (left, top), (right, bottom), colour, round(_scale(image) * (4 if bold else 2)))


def draw_name(image: np.ndarray, box: Sequence[float], name: str, colour: Colour) -> None:
    """Write a name above a box, in place."""
    scale = _scale(image)
    baseline = max(box[1] - 10 * scale, 24 * scale)
    _draw_text(image, _printable(name[:24]), (round(box[0]), round(baseline)), colour)


def draw_footer(image: np.ndarray, text: str) -> None:
    """Write along the bottom, in place, on as many lines as it takes."""
    lines = textwrap.wrap(text, max(10, int(image.shape[1] / (18 * _scale(image)))))
    for row, line in enumerate(lines, start=-len(lines)):
        _draw_banner(image, line, IDLE_COLOUR, image.shape[0] + row * _line_height(image))


def _draw_banner(image: np.ndarray, text: str, colour: Colour, top: int) -> None:
    """Write one line on a black ground, at the left edge."""
    text, scale = _printable(text), _scale(image)
    margin, bottom = round(12 * scale), top + _line_height(image)
    (width, _), _ = cv2.getTextSize(text, _FONT, scale, _stroke_width(image))
    cv2.rectangle(image, (0, top), (width + 2 * margin, bottom), (0, 0, 0), cv2.FILLED)
    _draw_text(image, text, (margin, bottom - margin), colour)


def _draw_text(image: np.ndarray, text: str, origin: tuple[int, int], colour: Colour) -> None:
    cv2.putText(image, text, origin, _FONT, _scale(image), colour, _stroke_width(image), cv2.LINE_AA)


def _stroke_width(image: np.ndarray) -> int:
    return round(1.5 * _scale(image))


def _printable(text: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text)  # All that the font has.


def _line_height(image: np.ndarray) -> int:
    return round(44 * _scale(image))


def _scale(image: np.ndarray) -> float:
    """Return the size of the lettering, which grows with the image."""
    return max(0.45, image.shape[0] / 1000)
