"""The short-term component, CSR-DCF (section 3.2), and its filters on several time scales (eq. 5, 8)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import color_names, fourier, reliability, response
from .boxes import Pose
from .colors import ColorModel
from .config import Config
from .features import Features
from .learning import gaussian_label, learn_filter
from .region import Patch, Region
from .segmentation import Segmenter


@dataclass(frozen=True)
class Match:
    """The best place for the target in one search region."""

    pose: Pose
    quality: float
    patch: Patch


class ShortTerm:
    def __init__(self, image: np.ndarray, pose: Pose, gray: bool, config: Config) -> None:
        self._config = config
        table = color_names.load_table(config.features.color_table, config.features.color_channels)
        self.region = Region(pose, Features(None if gray else table), config.region)
        self._segmenter = Segmenter(self.region, config.mask)
        self._colors = None if gray else ColorModel(image, pose)
        sigma = (self.region.target[0] * self.region.target[1]) ** 0.5 * config.filter.label_width
        self._label = gaussian_label(self.region.grid, sigma)
        self._learned = 0
        patch = self.region.observe(image, pose)
        self.filter, self.weights = self._train(image, patch, patch)
        self.bank = [self.filter.copy() for _ in config.detector.update_periods]

    def locate(self, image: np.ndarray, pose: Pose, using: np.ndarray | None = None) -> Match:
        patch = self.region.observe(image, pose)
        grid = self.region.grid
        weighted = (self.filter if using is None else using) * self.weights
        scores = fourier.correlate(patch.spectrum, fourier.pad_filter(weighted, grid), grid)
        peak = response.highest_cell(scores)
        found = self.region.pose_at(patch, *response.refine_peak(scores, *peak))
        return Match(found, response.quality(scores, *peak), patch)

    def learn(self, image: np.ndarray, pose: Pose, match: Match) -> None:
        self._learned += 1
        if self._colors:
            self._colors.learn(image, pose, self._config.mask.color_rate)
        fresh, weights = self._train(image, self.region.observe(image, pose), match.patch)
        rate = self._config.filter.learning_rate
        self.filter += rate * (fresh - self.filter)
        self.weights += rate * (weights - self.weights)
        for period, stored in zip(self._config.detector.update_periods, self.bank, strict=True):
            if period and self._learned % period == 0:
                stored += rate * (fresh - stored)

    def _train(self, image: np.ndarray, patch: Patch, searched: Patch) -> tuple[np.ndarray, np.ndarray]:
        config, grid = self._config.filter, self.region.grid
        mask = self._segmenter.box
        if self._colors:
            mask = self._segmenter.mask(image, patch.pose, self._colors, within_box=not self._learned)
        fresh = learn_filter(patch.spectrum, self._label, mask, config.regularization, config.penalties)
        weights = (
            reliability.learning_reliability(patch.spectrum, fourier.pad_filter(fresh, grid), grid) + 1e-9
        )
        if self._learned:
            padded = fourier.pad_filter(self.filter, grid)
            weights *= reliability.detection_reliability(searched.spectrum, padded, grid)
        return fresh, weights / weights.sum()
