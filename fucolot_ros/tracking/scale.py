"""The target's size, by a one-dimensional correlation filter over resized samples (DSST)."""

from __future__ import annotations

import numpy as np
import scipy.fft

from . import kernels
from .boxes import Pose
from .config import ScaleConfig
from .kernels import CELL
from .response import parabola_offset

_REGULARIZATION = 0.01


class ScaleFilter:
    def __init__(self, image: np.ndarray, pose: Pose, config: ScaleConfig) -> None:
        self._config = config
        shrink = min(config.pixels**0.5 / (config.context * pose.size), 1.0)
        self._shape = [
            CELL * min(max(int(side * config.context * shrink / CELL), 2), 16)
            for side in (pose.height, pose.width)
        ]
        steps = np.arange(config.count) - config.count // 2
        self._factors = config.context * config.step ** steps[:, None].astype(float)
        self._window = np.hanning(config.count + 2)[1:-1, None].astype(np.float32)
        self._label = scipy.fft.rfft(np.exp(-8 * steps**2 / config.count).astype(np.float32))
        self._template = self._describe(image, pose)
        self._energy = _energy(self._template)

    def estimate(self, image: np.ndarray, pose: Pose) -> Pose:
        match = (self._describe(image, pose) * self._template.conj()).sum(axis=1)
        count = self._config.count
        response = scipy.fft.irfft(self._label * match / (self._energy + _REGULARIZATION), count).tolist()
        if max(response) <= 0:
            return pose
        best = response.index(max(response))
        offset = parabola_offset(response[best - 1], response[best], response[(best + 1) % count])
        factor = self._config.step ** (best + offset - count // 2)
        return pose.resized(factor, factor)

    def learn(self, image: np.ndarray, pose: Pose) -> None:
        sample = self._describe(image, pose)
        self._template += self._config.learning_rate * (sample - self._template)
        self._energy += self._config.learning_rate * (_energy(sample) - self._energy)

    def _describe(self, image: np.ndarray, pose: Pose) -> np.ndarray:
        sizes = self._factors * (pose.width, pose.height)
        windows = np.hstack([(pose.x, pose.y) - sizes / 2, sizes])
        cells = kernels.fhog(kernels.resample(image, windows, *self._shape))
        return scipy.fft.rfft(cells.reshape(len(cells), -1) * self._window, axis=0)


def _energy(spectrum: np.ndarray) -> np.ndarray:
    return np.square(spectrum.view(np.float32)).sum(axis=1)
