"""The box's angle, by a one-dimensional correlation filter over rotated samples.

The image's motion tells little of a roll over water or sky, and nothing of how far the target rolls along.
"""

from __future__ import annotations

import math

import numpy as np

from ..boxes import RotatedBox
from ..config import ScaleConfig
from ..features.extractor import FeatureExtractor, grid_for
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .axis_filter import AxisFilter, centred_steps, normalised

_ANGLES, _STEP = 5, math.radians(8)
_NOISE, _GAIN = math.radians(1), 0.8
"""So much of an estimate is ignored, and this share of the rest is followed."""


class RotationFilter:
    """Learns the target at its right angle, from samples like those of the scale filter."""

    def __init__(
        self, frame: PreprocessedFrame, box: RotatedBox, features: FeatureExtractor, config: ScaleConfig
    ) -> None:
        self._features, self._grid, self._context = features, grid_for(box, config.pixels), config.context
        self._filter = AxisFilter(self._samples(frame, box), responsive=True)

    def estimate(self, frame: PreprocessedFrame, box: RotatedBox, trust: float) -> RotatedBox:
        """Return the box rotated to the target; with less than full `trust`, only part of the way."""
        angle = _STEP * self._filter.estimate(self._samples(frame, box))
        return box.rotated(trust * _GAIN * math.copysign(max(abs(angle) - _NOISE, 0.0), angle))

    def learn(self, frame: PreprocessedFrame, box: RotatedBox, rate: float) -> None:
        """Learn that `box` has the right angle."""
        self._filter.learn(self._samples(frame, box), rate)

    def _samples(self, frame: PreprocessedFrame, box: RotatedBox) -> np.ndarray:
        sample = box.resized(self._context, self._context)
        windows = [sample.rotated(_STEP * step).window() for step in centred_steps(_ANGLES).tolist()]
        return normalised(self._features.extract(frame, windows, self._grid)[0].reshape(_ANGLES, -1))
