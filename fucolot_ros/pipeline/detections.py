"""An object detector's messages: from its pixels to the image's, and from its stamps to our frames."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..tracking import Detection
from ..tracking.detection import as_detections
from ..tracking.settings import setting

MAX_DETECTIONS = 100
"""Of one message. Those with the highest scores are kept."""
MAX_DELAY = 1.0
"""Seconds by which a message may be older than the frame that it is used in."""


@dataclass(frozen=True)
class DetectionsConfig:
    """In which pixels a detector's boxes are."""

    size: str = setting(
        "",
        "The size of the detector's network, such as 640x640, if its boxes are in those pixels. Left empty, "
        "they are in the image's.",
    )
    padding: str = setting(
        "centred",
        "How the detector fits the image into detections.size: centred between bars, at the top_left, or "
        "stretched.",
        choices=("centred", "top_left", "stretched"),
    )

    def __post_init__(self) -> None:
        if not re.fullmatch(r"([1-9][0-9]{0,4}x[1-9][0-9]{0,4})?", self.size):
            raise ValueError(f"detections.size must be empty or like 640x640, not {self.size!r}")


class Detected(NamedTuple):
    """One message, in the pixels of an image of this size."""

    stamp: int
    size: tuple[int, int]
    detections: Sequence[Detection]

    @classmethod
    def of(
        cls, stamp: int, given: Iterable[Detection], size: tuple[int, int], config: DetectionsConfig
    ) -> Detected:
        """Take the best of a detector's boxes, and undo its resizing and padding."""
        width, height = map(int, config.size.split("x")) if config.size else size
        across, down = size[0] / width, size[1] / height
        if config.padding != "stretched":
            across = down = max(across, down)
        left = top = 0.0
        if config.padding == "centred":
            left, top = (width - size[0] / across) / 2, (height - size[1] / down) / 2
        detections = [
            Detection(((x - left) * across, (y - top) * down, w * across, h * down), score, label)
            for (x, y, w, h), score, label, _ in as_detections(given)[:MAX_DETECTIONS]
        ]
        return cls(stamp, size, detections)

    def under(self, x: float, y: float) -> Detection | None:
        """Return the smallest box that holds a point, if any does."""
        holding = [
            each
            for each in self.detections
            if 0 <= x - each.box[0] <= each.box[2] and 0 <= y - each.box[1] <= each.box[3]
        ]
        return min(holding, key=lambda each: each.box[2] * each.box[3], default=None)
