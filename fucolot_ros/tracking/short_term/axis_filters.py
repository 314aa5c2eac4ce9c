"""The box's size, shape and angle, each by a one-dimensional correlation filter over samples (DSST)."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .. import kernels
from ..boxes import MIN_SIDE, RotatedBox
from ..config import ScaleConfig
from ..features.extractor import FeatureExtractor, grid_for
from ..features.response import parabola_offset
from ..features.windows import hann
from ..preprocessing.preprocessed_frame import PreprocessedFrame

_ASPECT_COUNT, _ASPECT_STEP = 5, 1.1
_SIZE_GAIN, _ASPECT_GAIN = 0.8, 0.6
"""A responsive filter is also noisy, so only this share of its step is taken."""
_STEADY, _TREND_RATE = 0.008, 0.3
"""Share by which a side may keep changing with each estimate, and still count as steady."""

_ANGLES, _STEP = 5, math.radians(8)
_NOISE, _GAIN = math.radians(1), 0.8
"""So much of an estimated angle is ignored as noise, and this share of the rest is followed."""

_REGULARIZATION = 0.01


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


class RotationFilter:
    """Learns the target at its right angle, from samples like those of the scale filter.

    The image's motion tells little of a roll over water or sky, and nothing of the target's own.
    """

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


class AxisFilter:
    """A one-dimensional correlation filter: it finds by how many steps a row of samples has shifted.

    There are far fewer samples than features, so the transform is applied to their inner products.
    """

    def __init__(self, samples: np.ndarray, responsive: bool) -> None:
        count = len(samples)
        # The kernel is faster, but rounds otherwise, and `paper` must give the results that it always gave.
        self._inner_products = kernels.inner_products if responsive else partial(np.einsum, "ik,jk->ij")
        dft = np.exp(-2j * np.pi * np.outer(np.arange(count), np.arange(count)) / count)
        # What all samples share, times the window, is a peak at "no change". Responsive filters drop it.
        centring = np.eye(count) - 1 / count if responsive else np.eye(count)
        self._analysis = np.einsum("fi,i,ij->fj", dft, hann(count), centring)
        sigma = count**0.5 / (5 if responsive else 4)
        label = np.exp(-0.5 * (centred_steps(count) / sigma) ** 2)
        self._synthesis = dft.conj() / count * np.fft.fft(label)
        self._template = samples.copy()
        self._energy = self._cross_spectrum(samples, samples).real

    def estimate(self, samples: np.ndarray) -> float:
        """Return the shift of the samples against the template, in steps."""
        match = self._cross_spectrum(samples, self._template) / (self._energy + _REGULARIZATION)
        scores = (self._synthesis * match).sum(axis=1).real.tolist()
        if max(scores) <= 0:
            return 0.0
        best, count = scores.index(max(scores)), len(scores)
        return best - count // 2 + parabola_offset(scores[best - 1], scores[best], scores[(best + 1) % count])

    def learn(self, samples: np.ndarray, rate: float) -> None:
        """Blend in samples that are centred on the right value."""
        self._template += rate * (samples - self._template)
        self._energy += rate * (self._cross_spectrum(samples, samples).real - self._energy)

    def _cross_spectrum(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        half = np.einsum("fi,ij->fj", self._analysis, self._inner_products(a, b))
        return (half * self._analysis.conj()).sum(axis=1)


def centred_steps(count: int) -> np.ndarray:
    """Return so many whole numbers around 0: by how many steps each sample differs from the box."""
    return np.arange(count, dtype=np.float64) - count // 2


def normalised(samples: np.ndarray) -> np.ndarray:
    """Scale the rows to one length in place, and return them. Otherwise the most texture would win."""
    kernels.normalise(samples, 4)
    return samples
