"""Ways to mark a target whose box is known only once there is an image: a click, or shares of its size."""

from __future__ import annotations

from collections.abc import Callable

from ..tracking import Box, box_at
from .frame import Pixels

Pick = Callable[[Pixels], Box]
"""Stands in for a box that depends on the image."""


def click(x: float, y: float) -> Pick:
    """Return a pick of the object at a pixel."""
    return lambda pixels: box_at(pixels, x, y)


def pick(left: float, top: float, right: float, bottom: float) -> Pick:
    """Return a pick by its edges, in shares of the image. With no width and no height, it is a click."""
    if not (0 <= left <= right <= 1 and 0 <= top <= bottom <= 1):
        raise ValueError(f"the edges {format_box((left, top, right, bottom))} must rise from 0 to 1")

    def box_in(pixels: Pixels) -> Box:
        height, width = pixels.shape[:2]
        if (left, top) == (right, bottom):
            return box_at(pixels, left * width, top * height)
        return left * width, top * height, (right - left) * width, (bottom - top) * height

    return box_in


def format_box(box: Box) -> str:
    """Return four numbers as they are quoted in messages."""
    return "({:g}, {:g}, {:g}, {:g})".format(*box)
