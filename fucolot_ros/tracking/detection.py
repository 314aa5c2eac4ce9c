"""What the tracker accepts from an object detector."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .boxes import Box

_FURTHEST = 1e6


class Detection(NamedTuple):
    """A box from an object detector."""

    box: Box
    score: float = 1.0
    label: str = ""
    """Its class."""
    lag: int = 0
    """By how many of the tracker's frames its image is older than the frame that it is given with."""


def as_detections(given: Iterable[Any] | None) -> list[Detection]:
    """Return the usable ones, the best first. Each is four numbers, or has the attributes of a `Detection`.

    Boxes that are empty or not finite are left out. What is no box at all raises a ValueError.
    """
    try:
        usable = list(filter(_is_usable, map(_as_detection, () if given is None else given)))
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"detections must be boxes (x, y, width, height) or Detections: {error}") from None
    return sorted(usable, key=lambda each: -each.score)


def _as_detection(each: Any) -> Detection:
    x, y, width, height = map(float, getattr(each, "box", each))
    score, label, lag = getattr(each, "score", 1.0), getattr(each, "label", ""), getattr(each, "lag", 0)
    return Detection((x, y, width, height), float(score), str(label), max(int(lag), 0))


def _is_usable(detection: Detection) -> bool:
    box, score = detection[:2]
    return all(abs(value) < _FURTHEST for value in box) and min(box[2:]) >= 1 and math.isfinite(score)
