"""The picture turns, as under a yawing drone, and now and then the zoom steps."""

from __future__ import annotations

import cv2
import numpy as np

from .paths import event_frames, smooth_path

_ZOOM_CHANCE = 0.3


class Roll:
    """Turns and zooms each frame about the target, which therefore stays in the picture."""

    def __init__(self, truth: np.ndarray, rng: np.random.Generator) -> None:
        frames = len(truth)
        degrees, zooms = np.zeros(frames), np.ones(frames)
        for start in event_frames(frames, (40, 140), rng):
            rate, extent = rng.uniform(0.7, 3.5), rng.uniform(25, 110)
            degrees[start:] += rng.choice([-1, 1]) * np.minimum(rate * np.arange(frames - start), extent)
            if rng.random() < _ZOOM_CHANCE:
                zooms[start + int(rng.integers(40)) :] = rng.uniform(1.2, 1.5) ** rng.choice([-1, 1])
        motions = zip(smooth_path(truth)[:, :2].tolist(), degrees, zooms, strict=True)
        self._warps = np.array([cv2.getRotationMatrix2D(*motion) for motion in motions])

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        warp = self._warps[number].copy()
        warp[:, 2] += (warp[:, :2].sum(axis=1) - 1) / 2  # OpenCV counts from the first pixel's centre.
        return cv2.warpAffine(frame, warp, frame.shape[1::-1], borderMode=cv2.BORDER_REPLICATE)

    def moved(self, truth: np.ndarray) -> np.ndarray:
        """Return the upright hull of each turned box."""
        linear, sides = self._warps[..., :2], truth[:, 2:]
        centres = np.einsum("nij,nj->ni", linear, truth[:, :2] + sides / 2) + self._warps[..., 2]
        hulls = np.einsum("nij,nj->ni", np.abs(linear), sides)
        return np.hstack([centres - hulls / 2, hulls])
