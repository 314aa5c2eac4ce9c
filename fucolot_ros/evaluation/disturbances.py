"""What real cameras do to a picture, laid over labelled video.

Each disturbance draws its details when it is made, and is then a function of a frame and its number.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..tracking import iou

_COLOURS = ((255, 255, 255), (255, 255, 255), (0, 255, 0), (0, 255, 255), (0, 0, 255), (220, 220, 220))
_SIGHTS: dict[str, list[tuple[float, ...]]] = {
    "cross": [(-1, 0, 1, 0), (0, -1, 0, 1)],
    "open cross": [(-1, 0, -0.3, 0), (0.3, 0, 1, 0), (0, -1, 0, -0.3), (0, 0.3, 0, 1)],
    "corners": [
        segment for x in (-1, 1) for y in (-1, 1) for segment in ((x, y, x / 2, y), (x, y, x, y / 2))
    ],
}
"""The line segments of each kind of sight, from one end's x and y to the other's, in radii."""

_NEUTRAL = np.array([1.0, 1.0, 1.0, 0.0])
"""Gain, warmth, gamma and offset."""

_ZOOM_CHANCE = 0.3

_SIDE = 64
"""Pixels on a side of an outline."""
_TRIES = 12

_Rectangle = tuple[int, int, int, int]

_SMOOTHING = 4.0
"""Frames. What is tied to the path must not shake with the labels."""


class BurnedIn:
    """Draws a sight where the target is when it is switched on, and text where the target will pass."""

    def __init__(self, truth: np.ndarray, size: tuple[int, int], rng: np.random.Generator) -> None:
        path, unit = smooth_path(truth), max(size[1] / 480, 0.6)
        self._first_frame = 0 if rng.random() < 0.7 else int(rng.integers(len(truth) // 3 + 1))
        self._centre = np.rint(
            path[self._first_frame, :2] + rng.normal(0, 0.1, 2) * path[self._first_frame, 2:]
        )
        self._radius = rng.uniform(14, 36) * unit
        self._segments = _SIGHTS[rng.choice(list(_SIGHTS))]
        self._ring = rng.random() < 0.5
        self._colour = _COLOURS[rng.integers(len(_COLOURS))]
        self._width = max(round(rng.uniform(0.8, 2) * unit), 1)
        self._outlined = rng.random() < 0.6
        self._line = cv2.LINE_AA if rng.random() < 0.5 else cv2.LINE_8
        self._text_scale = rng.uniform(0.4, 0.6) * unit
        self._text_at = _point(path[rng.integers(len(path)), :2] + rng.uniform((-120, -30), (0, 30)) * unit)
        self._altitude = int(rng.integers(20, 400))

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        if number < self._first_frame:
            return frame
        frame, text = frame.copy(), f"ALT {self._altitude + number // 30} m  REC"
        layers = [(self._colour if frame.ndim == 3 else max(self._colour), self._width)]
        if self._outlined:
            layers.insert(0, ((0, 0, 0), self._width + 2))
        for color, width in layers:
            for segment in self._segments:
                start, end = self._centre + self._radius * np.reshape(segment, (2, 2))
                cv2.line(frame, _point(start), _point(end), color, width, self._line)
            if self._ring:
                cv2.circle(frame, _point(self._centre), round(0.6 * self._radius), color, width, self._line)
            font = cv2.FONT_HERSHEY_SIMPLEX
            cv2.putText(frame, text, self._text_at, font, self._text_scale, color, width, self._line)
        return frame


def _point(position: np.ndarray) -> tuple[int, int]:
    return round(position[0]), round(position[1])


class ChangingLight:
    """Changes one of gain, white balance, gamma and offset at each event, and puts the others back."""

    def __init__(self, frames: int, rng: np.random.Generator) -> None:
        self._states = np.tile(_NEUTRAL, (frames, 1))
        for start in event_frames(frames, (40, 140), rng):
            before, after = self._states[start - 1], _NEUTRAL.copy()
            changed = int(rng.integers(4))
            after[changed] = (
                rng.choice([rng.uniform(0.3, 0.6), rng.uniform(1.3, 1.8)]),
                rng.uniform(1.15, 1.35) ** rng.choice([-1, 1]),
                rng.uniform(1.3, 1.8) ** rng.choice([-1, 1]),
                rng.uniform(20, 50) * rng.choice([-1, 1]),
            )[changed]
            duration = 1 if rng.random() < 0.5 else rng.integers(5, 40)
            progress = np.minimum(np.arange(1, frames - start + 1) / duration, 1)
            self._states[start:] = before + progress[:, None] * (after - before)

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        gain, warmth, gamma, offset = self._states[number]
        levels = 255 * gain * (np.arange(256) / 255) ** gamma + offset
        # A mono or thermal camera has no white balance.
        if frame.ndim == 3 and np.ptp(frame[::16, ::16], axis=2).max() > 16:
            levels = levels[:, None, None] * (1 / warmth, 1, warmth)
        return cv2.LUT(frame, np.rint(levels).clip(0, 255).astype(np.uint8))


class Roll:
    """Turns and zooms each frame about the target, which therefore stays in the picture."""

    def __init__(self, truth: np.ndarray, rng: np.random.Generator) -> None:
        frames = len(truth)
        degrees, zooms = np.zeros(frames), np.ones(frames)
        for start in event_frames(frames, (40, 140), rng):
            rate, extent = rng.uniform(0.7, 3.5), rng.uniform(25, 110)
            degrees[start:] += rng.choice([-1, 1]) * np.minimum(rate * np.arange(frames - start), extent)
            if rng.random() < _ZOOM_CHANCE:
                zooms[start + int(rng.integers(40)) :] = rng.uniform(1.2, 1.5) ** rng.choice([-1, 1])
        motions = zip(smooth_path(truth)[:, :2].tolist(), degrees, zooms, strict=True)
        self._warps = np.array([cv2.getRotationMatrix2D(*motion) for motion in motions])

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        warp = self._warps[number].copy()
        warp[:, 2] += (warp[:, :2].sum(axis=1) - 1) / 2  # OpenCV counts from the first pixel's centre.
        return cv2.warpAffine(frame, warp, frame.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)

    def moved(self, truth: np.ndarray) -> np.ndarray:
        """Return the upright hull of each turned box."""
        linear, sides = self._warps[..., :2], truth[:, 2:]
        centres = np.einsum("nij,nj->ni", linear, truth[:, :2] + sides / 2) + self._warps[..., 2]
        hulls = np.einsum("nij,nj->ni", np.abs(linear), sides)
        return np.hstack([centres - hulls / 2, hulls])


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


def smooth_path(truth: np.ndarray) -> np.ndarray:
    """Return the centre's x and y, the width and the height in every frame, bridging absences."""
    known = np.flatnonzero(~np.isnan(truth[:, 0]))
    columns = np.hstack([truth[:, :2] + truth[:, 2:] / 2, truth[:, 2:]]).T
    bridged = [np.interp(np.arange(len(truth)), known, column[known]) for column in columns]
    return gaussian_filter1d(np.transpose(bridged), _SMOOTHING, axis=0, mode="nearest")


def event_frames(frames: int, gaps: tuple[int, int], rng: np.random.Generator) -> list[int]:
    """Return frame numbers at random gaps. The first comes early enough for a short run to have one."""
    numbers = [int(rng.uniform(0.3, 1) * min(gaps[0], frames / 2)) + 1]
    while (number := numbers[-1] + int(rng.integers(*gaps))) < frames:
        numbers.append(number)
    return numbers
