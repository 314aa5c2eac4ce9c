"""Pieces of the footage that pass in front of the target."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from ...tracking import iou
from .paths import event_frames, smooth_path

_SIDE = 64
"""Pixels on a side of an outline."""
_TRIES = 12

_Rectangle = tuple[int, int, int, int]


class _Passing(NamedTuple):
    """One occluder's way across the target."""

    boxes: dict[int, _Rectangle]
    """By frame number."""
    outline: np.ndarray
    """Opacity, 0..1."""
    source: _Rectangle
    """Where in the first frame it is cut from."""


class Occluders:
    """Pastes blobs larger than the target over it. They cross from any side, each at a speed of its own."""

    def __init__(
        self,
        truth: np.ndarray,
        size: tuple[int, int],
        first_frame: Callable[[], np.ndarray],
        rng: np.random.Generator,
    ) -> None:
        self._first_frame = first_frame
        self._pictures: list[np.ndarray] = []
        path = smooth_path(truth)
        self._passings = [
            _plan(start, path, _source(truth[0], size, rng), rng)
            for start in event_frames(len(truth), (60, 160), rng)
            if start < len(truth)
        ]

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        if not self._pictures:
            first, sources = self._first_frame(), (passing.source for passing in self._passings)
            self._pictures = [first[y : y + h, x : x + w].copy() for x, y, w, h in sources]
        for passing, picture in zip(self._passings, self._pictures, strict=True):
            if box := passing.boxes.get(number):
                frame = _pasted(frame, picture, passing.outline, box)
        return frame

    def hidden(self, truth: np.ndarray) -> np.ndarray:
        """Return the share of each labelled box that is covered."""
        shares, steps = np.zeros(len(truth)), (np.arange(10) + 0.5) / 10
        for passing in self._passings:
            outline = np.pad(passing.outline, 1)
            for number, (left, top, width, height) in passing.boxes.items():
                x, y, w, h = np.nan_to_num(truth[number])
                columns = ((x + w * steps - left) / width * _SIDE + 1).clip(0, _SIDE + 1).astype(int)
                rows = ((y + h * steps - top) / height * _SIDE + 1).clip(0, _SIDE + 1).astype(int)
                shares[number] = max(shares[number], outline[np.ix_(rows, columns)].mean())
        return shares


def _plan(start: int, path: np.ndarray, source: _Rectangle, rng: np.random.Generator) -> _Passing:
    sides = np.maximum(np.rint(path[start, 2:] * rng.uniform(1.5, 2.8, 2)), 2)
    heading, duration = rng.uniform(0, 2 * math.pi), int(rng.integers(20, 60))
    reach = (sides + path[start, 2:]) * (math.cos(heading), math.sin(heading)) * 0.7
    boxes = {}
    for number in range(start, min(start + duration, len(path))):
        corner = path[number, :2] + reach * (2 * (number - start) / duration - 1) - sides / 2
        boxes[number] = (round(corner[0]), round(corner[1]), int(sides[0]), int(sides[1]))
    return _Passing(boxes, _outline(rng), source)


def _outline(rng: np.random.Generator) -> np.ndarray:
    down, across = np.indices((_SIDE, _SIDE)) * (2 / (_SIDE - 1)) - 1
    angles = np.arctan2(down, across)
    radius = 0.85 + sum(0.05 * np.sin(lobes * angles + rng.uniform(0, 7)) for lobes in (2, 3, 5))
    return ((radius - np.hypot(down, across)) * 20).clip(0, 1).astype(np.float32)


def _source(target: np.ndarray, size: tuple[int, int], rng: np.random.Generator) -> _Rectangle:
    """Return a place about twice the target's size that shows as little of it as can be found."""
    width, height = np.clip(2 * target[2:], 2, np.maximum(np.divide(size, 3), 2)).astype(int).tolist()
    corners = rng.integers(0, np.maximum(np.subtract(size, (width, height)), 1), (_TRIES, 2)).tolist()
    return min(((x, y, width, height) for x, y in corners), key=lambda box: iou(box, tuple(target)))


def _pasted(frame: np.ndarray, picture: np.ndarray, outline: np.ndarray, box: _Rectangle) -> np.ndarray:
    x, y, width, height = box
    frame = frame.copy()
    under = frame[max(y, 0) : max(y + height, 0), max(x, 0) : max(x + width, 0)]
    if under.size:
        top, left = max(-y, 0), max(-x, 0)
        part = np.s_[top : top + under.shape[0], left : left + under.shape[1]]
        over, opacity = (cv2.resize(each, (width, height))[part] for each in (picture, outline))
        under[:] = cv2.blendLinear(over, under, opacity, 1 - opacity)
    return frame
