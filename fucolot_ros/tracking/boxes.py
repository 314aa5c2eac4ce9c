"""Upright and rotated boxes, in pixels, with the image's top-left corner at (0, 0)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

Box = tuple[float, float, float, float]
"""An upright box: the x and y of its top-left corner, its width and its height."""
Window = tuple[float, float, float, float, float]
"""What the kernels sample: a `Box`, and the radians by which it is rotated clockwise about its centre."""

MIN_SIDE = 4.0
"""Pixels. Anything smaller has no structure to learn."""
SAME_OBJECT_IOU = 0.5
"""Two boxes that overlap by more than this show the same object."""


class RotatedBox(NamedTuple):
    """A box by its centre, size and angle. The tracker works with these, and publishes upright ones.

    Points and directions are complex numbers, x + iy, so that a rotation is a product.
    """

    x: float
    y: float
    width: float
    height: float
    angle: float = 0.0
    """Radians, clockwise. Width and height lie along the rotated axes."""

    @classmethod
    def of(cls, box: Box) -> RotatedBox:
        """Return the same box as an upright one."""
        x, y, width, height = box
        return cls(x + width / 2, y + height / 2, width, height)

    @property
    def size(self) -> float:
        """The side of a square of the same area. Distances are often given in these "box sizes"."""
        return math.sqrt(self.width * self.height)

    @property
    def centre(self) -> complex:
        """The centre, as x + iy."""
        return complex(self.x, self.y)

    @property
    def axis(self) -> complex:
        """The unit vector along the width."""
        return cmath.rect(1, self.angle)

    def upright(self, across: float = 1.0, down: float = 1.0) -> Box:
        """Return the upright box that encloses this one, enlarged by a factor on each of its axes."""
        width, height = self.width * across, self.height * down
        if self.angle:
            cosine, sine = abs(math.cos(self.angle)), abs(math.sin(self.angle))
            width, height = width * cosine + height * sine, width * sine + height * cosine
        return self.x - width / 2, self.y - height / 2, width, height

    def window(self, across: float = 1.0, down: float = 1.0) -> Window:
        """Return the box as a window to sample, enlarged about its centre by a factor on each axis."""
        width, height = self.width * across, self.height * down
        return self.x - width / 2, self.y - height / 2, width, height, self.angle

    def at(self, centre: complex) -> RotatedBox:
        """Return the box with another centre."""
        return RotatedBox(centre.real, centre.imag, self.width, self.height, self.angle)

    def moved(self, across: float, down: float) -> RotatedBox:
        """Return the box moved by so many pixels along its own axes."""
        return self.at(self.centre + complex(across, down) * self.axis)

    def rotated(self, radians: float) -> RotatedBox:
        """Return the box rotated clockwise about its centre."""
        return RotatedBox(
            self.x, self.y, self.width, self.height, math.remainder(self.angle + radians, math.tau)
        )

    def resized(self, across: float, down: float) -> RotatedBox:
        """Return the box with its width and height multiplied by two factors."""
        return RotatedBox(self.x, self.y, self.width * across, self.height * down, self.angle)

    def stretched(self, across: float, down: float) -> RotatedBox:
        """Return the same box in an image whose width and height were multiplied by two factors."""
        lies_on_its_side = abs(self.axis.imag) > 0.7
        resized = self.resized(down, across) if lies_on_its_side else self.resized(across, down)
        return resized.at(complex(self.x * across, self.y * down))

    def grid_points(self, across: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the image's x and y of a grid of offsets along the box's own axes. The two broadcast."""
        if not self.angle:
            return self.x + across, self.y + down[:, None]
        offsets = (across + 1j * down[:, None]) * self.axis
        return self.x + offsets.real, self.y + offsets.imag

    def within(self, width: int, height: int) -> RotatedBox:
        """Return the box with its centre moved into an image."""
        return self.at(complex(min(max(self.x, 0.0), width), min(max(self.y, 0.0), height)))

    def clipped(self, width: int, height: int) -> Box:
        """Return the part of the upright box that is in an image."""
        x, y, w, h = self.upright()
        x, w = _clip_span(x, w, width)
        y, h = _clip_span(y, h, height)
        return x, y, max(w, 0.0), max(h, 0.0)

    def visible_share(self, width: int, height: int) -> float:
        """Return the share of the upright box's area that is in an image."""
        _, _, w, h = self.clipped(width, height)
        return w * h / math.prod(self.upright()[2:])

    def at_border(self, width: int, height: int) -> bool:
        """Return whether the centre is within a quarter of the box of an image's border."""
        x, y, w, h = self.upright(0.5, 0.5)
        return x < 0 or y < 0 or x + w > width or y + h > height

    def distance(self, other: RotatedBox) -> float:
        """Return the distance between the centres, in sizes of this box."""
        return math.hypot(other.x - self.x, other.y - self.y) / self.size

    def overlap(self, other: RotatedBox) -> float:
        """Return the IoU of the two upright boxes."""
        reach = (self.width + self.height + other.width + other.height) / 2
        if abs(self.x - other.x) > reach or abs(self.y - other.y) > reach:  # As most are, in a search.
            return 0.0
        return iou(self.upright(), other.upright())


def fit_box(box: Iterable[float], width: int, height: int) -> Box:
    """Clip a target's box to the image, or raise a ValueError that says why it cannot be tracked."""
    try:
        x, y, w, h = (float(value) for value in box)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"a box is four numbers (x, y, width, height), not {box!r}") from None
    name, image = f"box ({x:g}, {y:g}, {w:g}, {h:g})", f"the {width}x{height} image"
    if not all(math.isfinite(value) for value in (x, y, w, h)):
        raise ValueError(f"{name} in {image} is not finite")
    if w < 0 or h < 0:
        raise ValueError(f"{name} in {image} has a negative size")
    if min(w, h) < MIN_SIDE:
        raise ValueError(f"{name} in {image} is too small: each side needs {MIN_SIDE:g} px")
    x, w = _clip_span(x, w, width)
    y, h = _clip_span(y, h, height)
    if min(w, h) <= 0:
        raise ValueError(f"{name} lies outside {image}")
    if min(w, h) < MIN_SIDE:
        raise ValueError(f"only {w:g}x{h:g} px of {name} lie inside {image}: each side needs {MIN_SIDE:g} px")
    return x, y, w, h


def iou(a: Box, b: Box) -> float:
    """Return the intersection over union; 0 for boxes that are apart, empty or NaN."""
    width = min(a[0] + a[2], b[0] + b[2]) - max(a[0], b[0])
    height = min(a[1] + a[3], b[1] + b[3]) - max(a[1], b[1])
    union = a[2] * a[3] + b[2] * b[3] - width * height
    return min(width * height / union, 1.0) if width > 0 and height > 0 and union > 0 else 0.0


def intersection(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the boxes that two arrays of boxes have in common, empty where they are apart."""
    corner = np.maximum(a[..., :2], b[..., :2])
    size = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:]) - corner
    return np.concatenate([corner, np.maximum(size, 0)], axis=-1)


def overlaps(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the IoU of arrays of boxes that have an area, along their last axis."""
    shared = intersection(a, b)[..., 2:].prod(axis=-1)
    return shared / (a[..., 2:].prod(axis=-1) + b[..., 2:].prod(axis=-1) - shared)


def apart_from(taken: RotatedBox, boxes: Iterable[RotatedBox]) -> Iterator[RotatedBox]:
    """Yield the boxes that show another object than `taken` does."""
    return (box for box in boxes if box.overlap(taken) < SAME_OBJECT_IOU)


def _clip_span(start: float, length: float, limit: int) -> tuple[float, float]:
    if start >= 0 and start + length <= limit:
        return start, length  # Untouched by rounding, so callers can tell "clipped" by comparing.
    low = max(start, 0.0)
    return low, min(start + length, limit) - low
