"""Finding the best place for the target in one search region (eq. 1)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..boxes import Pose
from ..config import Config
from ..seeing import fourier, response
from ..seeing.colors import ColorModel
from ..seeing.picture import Picture
from .region import Patch, Region

_IN_PLACE = 3.75
"""Factor on the centre bias when one place is on trial, so that a stronger neighbour cannot stand in."""


@dataclass(frozen=True)
class Match:
    pose: Pose
    quality: float
    patch: Patch
    scores: np.ndarray


class Locator:
    def __init__(self, region: Region, colors: ColorModel, config: Config) -> None:
        self._region, self._colors = region, colors
        self._color_weight = config.filter.color_weight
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
        color_scores: np.ndarray | float = 0.0
        if self._color_weight and region.features.sees_color(picture):
            color_scores = self._color_weight * self._colors.box_means(patch.color_bins, region.target, 1)[0]
        prior = self._in_place if in_place else self._nearby
        responses = [fourier.correlate(patch.spectrum, padded, region.grid) for padded in filters]
        scores, chosen = max((((each + color_scores) * prior, each) for each in responses), key=_top_score)
        peak = response.highest_cell(scores)
        found = region.pose_at(patch, *response.refine_peak(scores, *peak))
        return Match(found.within(*picture.size), response.quality(chosen, *peak), patch, scores)

    def runner_up(self, match: Match) -> Pose:
        """Return the best place in the match's region that is clear of the match."""
        rows, columns = (math.ceil(0.75 * side) for side in self._region.target)
        rest = match.scores.copy()
        response.around(rest, *response.highest_cell(rest), rows, columns).fill(rest.min())
        return self._region.pose_at(
            match.patch, *response.refine_peak(match.scores, *response.highest_cell(rest))
        )


def _top_score(pair: tuple[np.ndarray, np.ndarray]) -> float:
    return pair[0].max()
