"""The long-term tracker (section 3.5)."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from .boxes import Box, Pose, fit_box
from .config import Config
from .detector import Detector
from .frames import as_image, is_gray
from .scale import ScaleFilter
from .short_term import ShortTerm


@dataclass(frozen=True)
class Result:
    box: Box
    """The best guess, also while lost."""
    lost: bool
    confidence: float


class Tracker:
    def __init__(self, frame: np.ndarray, box: Box, config: Config | None = None) -> None:
        image = as_image(frame)
        self.config = config or Config()
        self.box = fit_box(box, image.shape[1], image.shape[0])
        self._pose = self._trusted = Pose.of(self.box)
        self._shape = image.shape[:2]
        self._model = ShortTerm(image, self._pose, is_gray(image), self.config)
        self._scale = ScaleFilter(image, self._pose, self.config.scale)
        self._detector = Detector(self.config.detector)
        self._qualities: deque[float] = deque(maxlen=self.config.quality.history)
        self._uncertain = 0

    def update(self, frame: np.ndarray) -> Result:
        image = as_image(frame)
        height, width = image.shape[:2]
        if (height, width) != self._shape:
            sx, sy = width / self._shape[1], height / self._shape[0]
            self._pose, self._trusted = (
                Pose(p.x * sx, p.y * sy, p.width * sx, p.height * sy) for p in (self._pose, self._trusted)
            )
            self._shape = (height, width)
        match = self._model.locate(image, self._pose)
        if self._uncertain and self.config.detector.enabled:
            found = self._detector.search(
                image, self._model, self._trusted, self._uncertain - 1, self._uncertain
            )
            if found.quality > match.quality and not self._at_border(found.pose):
                match = found
        pose = match.pose
        pose = pose._replace(x=min(max(pose.x, 0.0), width), y=min(max(pose.y, 0.0), height))
        mean = sum(self._qualities) / len(self._qualities) if self._qualities else match.quality
        lost = len(self._qualities) >= 5 and mean > self.config.quality.max_ratio * match.quality
        if lost:
            self._uncertain += 1
        else:
            self._uncertain = 0
            self._qualities.append(match.quality)
            if not self._at_border(pose):
                sized = self._scale.estimate(image, pose)
                if min(sized[2:]) >= 4 and sized.width <= width and sized.height <= height:
                    pose = sized
                self._scale.learn(image, pose)
                self._model.learn(image, pose, match)
            self._trusted = pose
        self._pose, self.box = pose, pose.box()
        return Result(self.box, lost, min(match.quality / max(mean, 1e-9), 1.0))

    def _at_border(self, pose: Pose) -> bool:
        x, y, width, height = pose.box(0.5, 0.5)
        return x < 0 or y < 0 or x + width > self._shape[1] or y + height > self._shape[0]
