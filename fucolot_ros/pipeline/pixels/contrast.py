"""Thermal and other deep images as 8 bits, with a contrast that stays steady from frame to frame."""

from __future__ import annotations

import math

import numpy as np

SAMPLE_PIXELS = 16_000
FOLLOW_RATE = 0.03
"""Share of the way that the window moves to the scene's range in a frame: about a second at 30 Hz."""
MIN_INTEGER_SPAN = 128.0
"""Counts. Stretching fewer would only magnify the sensor's noise."""


class SteadyContrast:
    """Maps a window of values to 0..255.

    Scaling each frame by its own extremes would darken the whole scene when an exhaust pipe comes into
    view. Here such values saturate instead, and the window only drifts with the bulk of the scene.
    """

    def __init__(self) -> None:
        self._window: tuple[float, float] | None = None

    def apply(self, image: np.ndarray) -> np.ndarray:
        """Return the image as uint8. NaN becomes mid-gray, which makes the faintest edges."""
        stride = max(1, round(math.sqrt(image.size / SAMPLE_PIXELS)))
        with np.errstate(over="ignore", invalid="ignore"):
            values = image.astype(np.float32)
            sample = values[::stride, ::stride].astype(np.float64).ravel()
            self._follow(sample[np.isfinite(sample)], MIN_INTEGER_SPAN if image.dtype.kind != "f" else 1e-30)
            if self._window is None:
                return np.full(image.shape, 128, np.uint8)
            low, high = self._window
            values -= np.float32(low)
            values *= np.float32(256 / (high - low))
            np.clip(values, 0, 255, out=values)
        if image.dtype.kind == "f":
            values[np.isnan(values)] = 128
        return values.astype(np.uint8)

    def _follow(self, sample: np.ndarray, min_span: float) -> None:
        if sample.size == 0 or sample.min() == sample.max():
            return  # A closed shutter says nothing about the scene.
        if self._window is not None:
            low, high = self._window
            span = high - low
            near = sample[(sample > low - span) & (sample < high + span)]
            if near.size >= sample.size / 4:
                if near.min() == near.max():
                    return
                new_low, new_high = _scene_range(near, min_span)
                if new_high - new_low > span / 8 and low < (new_low + new_high) / 2 < high:
                    self._window = low + FOLLOW_RATE * (new_low - low), high + FOLLOW_RATE * (new_high - high)
                    return
        # The first frame, or a scene that the old window would show as flat.
        self._window = _scene_range(sample, min_span)


def _scene_range(sample: np.ndarray, min_span: float) -> tuple[float, float]:
    """The range of the values that are not far outliers, with a margin in which the outliers stand out."""
    lower, upper = np.percentile(sample, (20, 80))
    reach = 4 * (upper - lower)
    if reach > 0:
        sample = sample[(sample >= lower - reach) & (sample <= upper + reach)]
    low, high = float(sample.min()), float(sample.max())
    centre, half = (low + high) / 2, max(1.15 * (high - low), min_span) / 2
    return centre - half, centre + half
