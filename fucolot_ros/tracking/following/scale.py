"""The box's size and shape, each by a one-dimensional correlation filter over resized samples (DSST)."""

from __future__ import annotations

import numpy as np

from ..boxes import MIN_SIDE, Pose
from ..config import ScaleConfig
from ..seeing.features import Features, grid_for
from ..seeing.picture import Picture
from ..seeing.response import parabola_offset
from ..seeing.windows import hann

_REGULARIZATION = 0.01
_ASPECT_COUNT, _ASPECT_STEP = 5, 1.1
_SIZE_GAIN, _ASPECT_GAIN = 0.8, 0.6
"""A responsive filter is also noisy, so only this share of its step is taken."""
_STEADY, _TREND_RATE = 0.008, 0.3
"""Share by which a side may keep changing with each estimate, and still count as steady."""
_ASPECT_SPRING = 0.005
"""A weak pull to the first shape, which errors would otherwise wander from without bound."""


class AxisFilter:
    """Finds by how many steps a row of samples has shifted.

    There are far fewer samples than features, so the transform is applied to their inner products.
    """

    def __init__(self, samples: np.ndarray, responsive: bool) -> None:
        count = len(samples)
        waves = np.exp(-2j * np.pi * np.outer(np.arange(count), np.arange(count)) / count)
        # What all samples share, times the window, is a peak at "no change". Responsive filters drop it.
        self._analysis = np.einsum("fi,i,ij->fj", waves, hann(count), np.eye(count) - responsive / count)
        label = np.exp(-0.5 * (_steps(count) / (count**0.5 / (5 if responsive else 4))) ** 2)
        self._synthesis = waves.conj() / count * np.fft.fft(label)
        self._template = samples.copy()
        self._energy = self._cross_spectrum(samples, samples).real

    def estimate(self, samples: np.ndarray) -> float:
        match = self._cross_spectrum(samples, self._template) / (self._energy + _REGULARIZATION)
        scores = (self._synthesis * match).sum(axis=1).real.tolist()
        if max(scores) <= 0:
            return 0.0
        best, count = scores.index(max(scores)), len(scores)
        return best - count // 2 + parabola_offset(scores[best - 1], scores[best], scores[(best + 1) % count])

    def learn(self, samples: np.ndarray, rate: float) -> None:
        self._template += rate * (samples - self._template)
        self._energy += rate * (self._cross_spectrum(samples, samples).real - self._energy)

    def _cross_spectrum(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        half = np.einsum("fi,ij->fj", self._analysis, np.einsum("ik,jk->ij", a, b))
        return (half * self._analysis.conj()).sum(axis=1)


class ScaleFilter:
    def __init__(self, picture: Picture, pose: Pose, features: Features, config: ScaleConfig) -> None:
        self._config = config
        self._trend = 0j
        """Of the width and, as its imaginary part, the height."""
        self._first_shape = pose.width / pose.height
        if config.responsive:
            self._features, self._grid = features, grid_for(pose, config.pixels)
        else:
            pixels = min(config.pixels, (config.context * pose.size) ** 2)
            self._features, self._grid = Features(features.faint), grid_for(pose, pixels)
        factors = [config.step ** np.outer(_steps(config.count), (1, 1))]
        if config.aspect:
            factors.append(_ASPECT_STEP ** np.outer(_steps(_ASPECT_COUNT), (1, -1)))
        self._factors = (config.context * np.vstack(factors)).tolist()
        sizes, shapes = self._describe(picture, pose)
        self._size = AxisFilter(sizes, config.responsive)
        self._aspect = AxisFilter(shapes, config.responsive) if config.aspect else None

    @property
    def changing(self) -> bool:
        return abs(self._trend) > _STEADY

    def estimate(self, picture: Picture, pose: Pose, trust: float = 1.0) -> Pose:
        """Return the box resized; with less than full `trust`, only part of the way."""
        sizes, shapes = self._describe(picture, pose)
        gain = _SIZE_GAIN if self._config.responsive else 1.0
        size, widening = self._config.step ** (gain * self._size.estimate(sizes)), 1.0
        if self._aspect:
            widening = _ASPECT_STEP ** (_ASPECT_GAIN * self._aspect.estimate(shapes))
            widening *= (self._first_shape * pose.height / pose.width) ** (_ASPECT_SPRING / 2)
        self._trend += _TREND_RATE * (complex(size * widening - 1, size / widening - 1) - self._trend)
        sized = pose.resized((size * widening) ** trust, (size / widening) ** trust)
        width = min(max(sized.width, MIN_SIDE), max(pose.width, picture.size[0]))
        height = min(max(sized.height, MIN_SIDE), max(pose.height, picture.size[1]))
        return sized if (width, height) == (sized.width, sized.height) else pose

    def learn(self, picture: Picture, pose: Pose, rate: float) -> None:
        sizes, shapes = self._describe(picture, pose)
        self._size.learn(sizes, rate)
        if self._aspect:
            self._aspect.learn(shapes, rate)

    def _describe(self, picture: Picture, pose: Pose) -> tuple[np.ndarray, np.ndarray]:
        windows = [pose.window(*factors) for factors in self._factors]
        samples = self._features.describe(picture, windows, self._grid)[0].reshape(len(windows), -1)
        if self._config.responsive:  # Or the sample with the most texture would win.
            samples *= 4 / np.sqrt(np.einsum("ik,ik->i", samples, samples) + 1e-3)[:, None]
        return samples[: self._config.count], samples[self._config.count :]


def _steps(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.float64) - count // 2
