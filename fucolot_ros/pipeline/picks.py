"""Ways to mark a target whose box is known only once there is an image: a click, or shares of its size."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..tracking import Box, box_at
from .frame import Pixels

Pick = Callable[[Pixels], Box]
"""Stands in for a box that depends on the image."""
Edges = tuple[float, float, float, float]
"""A box's left, top, right and bottom, in shares of the image's width and height."""


@dataclass(frozen=True)
class Click:
    """A pick of the object at a point."""

    x: float
    y: float
    in_shares: bool = False

    def point(self, width: int, height: int) -> tuple[float, float]:
        """Return the point in the pixels of an image of this size."""
        return (self.x * width, self.y * height) if self.in_shares else (self.x, self.y)

    def __call__(self, pixels: Pixels) -> Box:
        """Return the box of what the picture shows there."""
        return box_at(pixels, *self.point(pixels.shape[1], pixels.shape[0]))


def click(x: float, y: float) -> Pick:
    """Return a pick of the object at a pixel."""
    return Click(x, y)


def pick(left: float, top: float, right: float, bottom: float) -> Pick:
    """Return a pick by its edges, in shares of the image. With no width and no height, it is a click."""
    if not (0 <= left <= right <= 1 and 0 <= top <= bottom <= 1):
        raise ValueError(f"the edges {format_box((left, top, right, bottom))} must rise from 0 to 1")
    if (left, top) == (right, bottom):
        return Click(left, top, in_shares=True)

    def box_in(pixels: Pixels) -> Box:
        height, width = pixels.shape[:2]
        return left * width, top * height, (right - left) * width, (bottom - top) * height

    return box_in


def edges_of(box: Box, width: int, height: int) -> Edges:
    """Return a box in shares of an image of this size."""
    x, y, across, down = box
    return x / width, y / height, (x + across) / width, (y + down) / height


def format_box(box: Box) -> str:
    """Return four numbers as they are quoted in messages."""
    return "({:g}, {:g}, {:g}, {:g})".format(*box)
