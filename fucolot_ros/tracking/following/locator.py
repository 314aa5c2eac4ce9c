"""Finding the best place for the target in one search region (eq. 1)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from ..boxes import Pose
from ..config import Config
from ..seeing import kernels, response
from ..seeing.colors import ColorModel
from ..seeing.fourier import Grid
from ..seeing.picture import Picture
from .region import Patch, Region

_IN_PLACE = 3.75
"""Factor on the centre bias when one place is on trial, so that a stronger neighbour cannot stand in."""
_FAR_PEAK = 0.6
"""Share of its height that a peak keeps when it is far from the prediction."""
_ERRORS, _LEAST_ERROR = 3.0, 0.2
"""Far is so many times the usual error, and at least so many sizes."""


@dataclass(frozen=True)
class Match:
    pose: Pose
    quality: float
    patch: Patch
    scores: np.ndarray
    peak: Grid
    """The cell of `scores` that `pose` stands for."""


class Locator:
    def __init__(self, region: Region, colors: ColorModel, config: Config) -> None:
        self._region, self._colors = region, colors
        self._color_weight = config.filter.color_weight
        self._clear = [math.ceil(0.75 * side) for side in region.target]
        offsets = np.arange(region.cells, dtype=np.float32) - region.cells / 2
        spread = (offsets[:, None] ** 2 + offsets**2) * (
            config.motion.center_bias**2 / math.prod(region.target)
        )
        self._nearby, self._in_place = np.exp(-0.5 * spread), np.exp(-0.5 * _IN_PLACE**2 * spread)

    def locate(
        self, picture: Picture, pose: Pose, filters: Sequence[np.ndarray], in_place: bool = False
    ) -> Match:
        """Return the best match of any of the padded filters in the region around `pose`."""
        region = self._region
        patch = region.observe(picture, pose)
        prior = self._in_place if in_place else self._nearby
        responses = [region.correlate(patch.spectrum, padded, region.grid) for padded in filters]
        color_scores: np.ndarray | float = 0.0
        if self._color_weight and region.features.sees_color(picture):
            color_scores = self._color_weight * self._colors.box_means(patch.color_bins, region.target)[0]
        scored = [((each + color_scores) * prior, each) for each in responses]
        scores, chosen = max(scored, key=_top_score) if len(scored) > 1 else scored[0]
        peak = response.highest_cell(scores)
        found = region.pose_at(patch, *response.refine_peak(scores, *peak))
        return Match(found.within(*picture.size), response.quality(chosen, *peak), patch, scores, peak)

    def nearest_peak(self, match: Match, ahead: Pose, error: float) -> Match:
        """Choose between peaks of like height by a prediction that is usually off by `error` sizes."""
        scores, size = match.scores, math.sqrt(math.prod(self._region.target))
        row, column = self._region.place_of(match.patch, ahead)
        sigma = size * max(_ERRORS * error, _LEAST_ERROR)
        if math.hypot(match.peak[0] - row, match.peak[1] - column) < sigma / 2 or scores[match.peak] <= 0:
            return match
        rows, columns = np.nonzero(
            scores >= np.maximum(cv2.dilate(scores, None), _FAR_PEAK * scores[match.peak])
        )
        nearness = np.exp(-0.5 * ((rows - row) ** 2 + (columns - column) ** 2) / sigma**2)
        best = (scores[rows, columns] * (_FAR_PEAK + (1 - _FAR_PEAK) * nearness)).argmax()
        peak = int(rows[best]), int(columns[best])
        if peak == match.peak:
            return match
        pose = self._region.pose_at(match.patch, *response.refine_peak(scores, *peak))
        return Match(pose, response.quality(scores, *peak), match.patch, scores, peak)

    def second_peak(self, match: Match) -> Grid:
        """Return the best cell of a match's response that is clear of the match."""
        return divmod(kernels.contrast(match.scores, *match.peak, *self._clear).place, self._region.cells)

    def lead(self, match: Match) -> float:
        """Return the share of its peak by which a match is above the second."""
        peak = max(match.scores.item(match.peak), 0.0) + 0.01
        return 1 - min(max(match.scores.item(self.second_peak(match)) / peak, 0.0), 1.0)

    def runner_up(self, match: Match) -> Pose:
        return self._region.pose_at(
            match.patch, *response.refine_peak(match.scores, *self.second_peak(match))
        )


def _top_score(pair: tuple[np.ndarray, np.ndarray]) -> float:
    return pair[0].max()
