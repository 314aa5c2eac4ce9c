"""Steps and ramps in exposure, white balance, gamma and offset."""

from __future__ import annotations

import cv2
import numpy as np

from .paths import event_frames

_NEUTRAL = np.array([1.0, 1.0, 1.0, 0.0])
"""Gain, warmth, gamma and offset."""


class ChangingLight:
    """Changes one of gain, white balance, gamma and offset at each event, and puts the others back."""

    def __init__(self, frames: int, rng: np.random.Generator) -> None:
        self._states = np.tile(_NEUTRAL, (frames, 1))
        for start in event_frames(frames, (40, 140), rng):
            before, after = self._states[start - 1], _NEUTRAL.copy()
            changed = int(rng.integers(4))
            after[changed] = (
                rng.choice([rng.uniform(0.3, 0.6), rng.uniform(1.3, 1.8)]),
                rng.uniform(1.15, 1.35) ** rng.choice([-1, 1]),
                rng.uniform(1.3, 1.8) ** rng.choice([-1, 1]),
                rng.uniform(20, 50) * rng.choice([-1, 1]),
            )[changed]
            duration = 1 if rng.random() < 0.5 else rng.integers(5, 40)
            progress = np.minimum(np.arange(1, frames - start + 1) / duration, 1)
            self._states[start:] = before + progress[:, None] * (after - before)

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        gain, warmth, gamma, offset = self._states[number]
        levels = 255 * gain * (np.arange(256) / 255) ** gamma + offset
        # A mono or thermal camera has no white balance.
        if frame.ndim == 3 and np.ptp(frame[::16, ::16], axis=2).max() > 16:
            levels = levels[:, None, None] * (1 / warmth, 1, warmth)
        return cv2.LUT(frame, np.rint(levels).clip(0, 255).astype(np.uint8))
