"""How the whole image shifts between frames, by phase correlation of thumbnails."""

from __future__ import annotations

import numpy as np
import scipy.fft

from . import kernels, response
from .frames import green, size_of

_ROWS, _COLUMNS = 54, 96
_MIN_PEAK = 0.15
"""Of 1 for a pure shift. Water, blur and cuts give less, and no answer."""

_WINDOW = np.sqrt(np.outer(np.hanning(_ROWS), np.hanning(_COLUMNS))).astype(np.float32)
# The top frequencies of a thumbnail are aliased. Fading them also rounds the peak for the parabola.
_LOW_PASS = np.exp(-2 * np.pi**2 * (np.fft.fftfreq(_ROWS)[:, None] ** 2 + np.fft.rfftfreq(_COLUMNS) ** 2))
_LOW_PASS = (_LOW_PASS / np.fft.irfft2(_LOW_PASS)[0, 0]).astype(np.float32)


class CameraMotion:
    def __init__(self, image: np.ndarray) -> None:
        self._phases = _phases(image)

    def measure(self, image: np.ndarray) -> complex | None:
        """Return the shift since the last image in pixels, as x + iy, or None if it is unclear."""
        before, self._phases = self._phases, _phases(image)
        scores = scipy.fft.irfft2(self._phases * before.conj() * _LOW_PASS)
        peak = response.highest_cell(scores)
        if scores[peak] < _MIN_PEAK:
            return None
        row, column = response.refine_peak(scores, *peak)
        down, across = (row / _ROWS + 0.5) % 1 - 0.5, (column / _COLUMNS + 0.5) % 1 - 0.5
        return complex(across * image.shape[1], down * image.shape[0])


def _phases(image: np.ndarray) -> np.ndarray:
    thumbnail = kernels.resample(green(image), [(0, 0, *size_of(image))], _ROWS, _COLUMNS)[0, 0]
    spectrum = scipy.fft.rfft2((thumbnail - thumbnail.mean()) * _WINDOW)
    return spectrum / (np.abs(spectrum) + 1e-3)
