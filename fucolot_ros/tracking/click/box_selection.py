"""The box of the object under a click: the proposal that agrees most with the best-rated ones."""

from __future__ import annotations

import json
import numbers
from functools import cache
from pathlib import Path

import numpy as np

from ..boxes import MIN_SIDE, Box, fit_box, overlaps
from ..preprocessing.input_image import as_image, size_of
from ..verification.perceptron import Perceptron, logistic
from .box_proposals import propose_by_scale

WEIGHTS = Path(__file__).with_name("weights.json")
POWER = 3
"""The model gives this power of the IoU that it expects, so that near misses count for little."""
_VOTERS, _SHARPNESS = 300, 3.0
_CONVINCING = 0.4
"""Expected IoU under which nothing stands out."""
_DEFAULT_SIDE = 0.1
"""Share of the image's shorter side."""


def box_at(frame: np.ndarray, x: float, y: float) -> Box:
    """Return the box of the object at a pixel, or one of a default size. Bad input raises a ValueError."""
    image = as_image(frame)
    width, height = size_of(image)
    are_numbers = all(isinstance(each, numbers.Real) for each in (x, y))
    if not (are_numbers and 0 <= x <= width and 0 <= y <= height):
        raise ValueError(f"the click ({x}, {y}) is not in the {width}x{height} image")
    rated = [(boxes, _shipped()(rows)[:, 0]) for boxes, rows in propose_by_scale(image, x, y)]
    box, expected = choose(*map(np.concatenate, zip(*rated, strict=True)))
    if expected < _CONVINCING:
        side = max(_DEFAULT_SIDE * min(width, height), 2 * MIN_SIDE)
        box = (x - side / 2, y - side / 2, side, side)
    left, top, across, down = box
    across, down = max(across, MIN_SIDE), max(down, MIN_SIDE)
    left = min(max(left, MIN_SIDE - across), width - MIN_SIDE)
    top = min(max(top, MIN_SIDE - down), height - MIN_SIDE)
    return fit_box(np.round([left, top, across, down]).tolist(), width, height)


def choose(boxes: np.ndarray, scores: np.ndarray) -> tuple[Box, float]:
    """Return the box that overlaps most with the best-scored ones, and the IoU expected of the very best."""
    best = np.argsort(-scores, kind="stable")[:_VOTERS]
    weights = np.exp(_SHARPNESS * (scores[best] - scores.max()))
    # In parts, as all pairs at once take 7 MB, which the node would keep.
    parts = [overlaps(boxes[part, None], boxes[best]) for part in np.array_split(best, 10)]
    votes = np.vstack(parts) @ weights
    x, y, width, height = boxes[best[votes.argmax()]].tolist()
    return (x, y, width, height), float(logistic(scores.max())) ** (1 / POWER)


@cache
def _shipped() -> Perceptron:
    return Perceptron(**{name: np.array(part) for name, part in json.loads(WEIGHTS.read_text()).items()})
