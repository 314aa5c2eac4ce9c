"""The tracker's state drawn on a frame, for people to look at."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

import cv2
import numpy as np

TRACKED_COLOUR = (80, 220, 60)
LOST_COLOUR = (60, 60, 255)
OTHER_COLOUR = (255, 200, 40)
"""Of a held target that is not the selected one."""
IDLE_COLOUR = (220, 220, 220)


def draw_overlay(
    frame: np.ndarray,
    box: Sequence[float] | None,
    state: str,
    confidence: float | None = None,
    label: str = "",
) -> np.ndarray:
    """Return a BGR copy of `frame` with a caption and the box: green in the state TRACKING, else red."""
    image = cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else np.array(frame, order="C")
    held = state == "TRACKING"
    colour = TRACKED_COLOUR if held else LOST_COLOUR if state in ("LOST", "NO_IMAGES") else IDLE_COLOUR
    if box is not None:
        draw_box(image, box, colour, bold=held)
    words = (state, "" if confidence is None else f"{confidence:.2f}", label[:60])
    draw_caption(image, "  ".join(word for word in words if word), colour)
    return image


def draw_box(
    image: np.ndarray, box: Sequence[float], colour: tuple[int, int, int], bold: bool = True
) -> None:
    """Draw (x, y, width, height) in place."""
    x, y, w, h = box
    corners = np.array([x, y, x + w - 1, y + h - 1], float)
    if np.isfinite(corners).all():
        left, top, right, bottom = np.clip(corners, -100, max(image.shape) + 100).round().astype(int).tolist()
        cv2.rectangle(image, (left, top), (right, bottom), colour, round(_scale(image) * (4 if bold else 2)))


def draw_target(image: np.ndarray, box: Sequence[float], name: str, held: bool, selected: bool) -> None:
    """Draw one of several targets in place, with its name above it."""
    colour, scale = (TRACKED_COLOUR if selected else OTHER_COLOUR) if held else LOST_COLOUR, _scale(image)
    draw_box(image, box, colour, bold=held)
    corner = round(box[0]), round(max(box[1] - 10 * scale, 24 * scale))
    font, thickness = cv2.FONT_HERSHEY_SIMPLEX, round(1.5 * scale)
    cv2.putText(image, _printable(name[:24]), corner, font, scale, colour, thickness, cv2.LINE_AA)


def draw_caption(image: np.ndarray, text: str, colour: tuple[int, int, int] = IDLE_COLOUR) -> None:
    """Write a line in the top-left corner, in place."""
    _draw_line(image, text, colour, 0)


def draw_footer(image: np.ndarray, text: str) -> None:
    """Write along the bottom, in place, on as many lines as it takes."""
    lines = textwrap.wrap(text, max(10, int(image.shape[1] / (18 * _scale(image)))))
    for row, line in enumerate(lines, start=-len(lines)):
        _draw_line(image, line, IDLE_COLOUR, image.shape[0] + row * _line_height(image))


def _draw_line(image: np.ndarray, text: str, colour: tuple[int, int, int], top: int) -> None:
    text = _printable(text)
    font, scale = cv2.FONT_HERSHEY_SIMPLEX, _scale(image)
    thickness, margin, bottom = round(1.5 * scale), round(12 * scale), top + _line_height(image)
    (width, _), _ = cv2.getTextSize(text, font, scale, thickness)
    cv2.rectangle(image, (0, top), (width + 2 * margin, bottom), (0, 0, 0), cv2.FILLED)
    cv2.putText(image, text, (margin, bottom - margin), font, scale, colour, thickness, cv2.LINE_AA)


def _printable(text: str) -> str:
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text)  # All that the font has.


def _line_height(image: np.ndarray) -> int:
    return round(44 * _scale(image))


def _scale(image: np.ndarray) -> float:
    return max(0.45, image.shape[0] / 1000)
