"""The box's size and shape, each by a one-dimensional correlation filter over resized samples (DSST)."""

from __future__ import annotations

import numpy as np

from ..boxes import MIN_SIDE, RotatedBox
from ..config import ScaleConfig
from ..features.extractor import FeatureExtractor, grid_for
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .axis_filter import AxisFilter, centred_steps, normalised

_ASPECT_COUNT, _ASPECT_STEP = 5, 1.1
_SIZE_GAIN, _ASPECT_GAIN = 0.8, 0.6
"""A responsive filter is also noisy, so only this share of its step is taken."""
_STEADY, _TREND_RATE = 0.008, 0.3
"""Share by which a side may keep changing with each estimate, and still count as steady."""


class ScaleFilter:
    """One `AxisFilter` for the box's size and, with `scale.aspect`, one that trades width for height."""

    def __init__(
        self, frame: PreprocessedFrame, box: RotatedBox, features: FeatureExtractor, config: ScaleConfig
    ) -> None:
        self._config = config
        self._trend = 0j
        """The recent relative change of the width and, as its imaginary part, of the height."""
        if config.responsive:
            self._features, self._grid = features, grid_for(box, config.pixels)
        else:
            pixels = min(config.pixels, (config.context * box.size) ** 2)
            self._features, self._grid = FeatureExtractor(features.faint_edges), grid_for(box, pixels)
        factors = [config.step ** np.outer(centred_steps(config.count), (1, 1))]
        if config.aspect:
            factors.append(_ASPECT_STEP ** np.outer(centred_steps(_ASPECT_COUNT), (1, -1)))
        rows = (config.context * np.vstack(factors)).tolist()
        # Both filters have the box itself among their samples, and it is taken once.
        self._factors = [row for index, row in enumerate(rows) if rows.index(row) == index]
        self._aspect_rows = np.array([self._factors.index(row) for row in rows[config.count :]], int)
        sizes, aspects = self._samples(frame, box)
        self._size = AxisFilter(sizes, config.responsive)
        self._aspect = AxisFilter(aspects, config.responsive) if config.aspect else None

    @property
    def changing(self) -> bool:
        """Whether the last estimates show a trend, so that the size should be measured in every frame."""
        return abs(self._trend) > _STEADY

    def estimate(self, frame: PreprocessedFrame, box: RotatedBox, trust: float = 1.0) -> RotatedBox:
        """Return the box resized; with less than full `trust`, only part of the way."""
        sizes, aspects = self._samples(frame, box)
        gain = _SIZE_GAIN if self._config.responsive else 1.0
        growth = self._config.step ** (gain * self._size.estimate(sizes))
        widening = 1.0
        if self._aspect:
            widening = _ASPECT_STEP ** (_ASPECT_GAIN * self._aspect.estimate(aspects))
        across, down = growth * widening, growth / widening
        self._trend += _TREND_RATE * (complex(across - 1, down - 1) - self._trend)
        resized = box.resized(across**trust, down**trust)
        width_fits = MIN_SIDE <= resized.width <= max(box.width, frame.size[0])
        height_fits = MIN_SIDE <= resized.height <= max(box.height, frame.size[1])
        return resized if width_fits and height_fits else box

    def learn(self, frame: PreprocessedFrame, box: RotatedBox, rate: float) -> None:
        """Learn that `box` has the right size and shape."""
        sizes, aspects = self._samples(frame, box)
        self._size.learn(sizes, rate)
        if self._aspect:
            self._aspect.learn(aspects, rate)

    def _samples(self, frame: PreprocessedFrame, box: RotatedBox) -> tuple[np.ndarray, np.ndarray]:
        """Return a row of features for each size, and one for each aspect ratio."""
        windows = [box.window(*factors) for factors in self._factors]
        samples = self._features.extract(frame, windows, self._grid)[0].reshape(len(windows), -1)
        if self._config.responsive:
            samples = normalised(samples)
        return samples[: self._config.count], samples.take(self._aspect_rows, axis=0)
