"""Finding the best position for the target in one search region (eq. 1)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from .. import kernels
from ..boxes import RotatedBox
from ..config import Config
from ..features import response
from ..features.fourier import Grid
from ..features.histograms import ColorModel
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from .search_region import Patch, SearchRegion

_IN_PLACE_BIAS = 3.75
"""Factor on the centre bias when one position is tested, so that a stronger neighbour cannot stand in."""
_FAR_PEAK_SHARE = 0.6
"""Share of its height that a peak keeps when it is far from the prediction."""
_FAR_IN_ERRORS, _LEAST_FAR = 3.0, 0.2
"""Far is so many times the prediction's usual error, and at least so many box sizes."""


class Match(NamedTuple):
    """A peak of a filter's response."""

    box: RotatedBox
    quality: float
    """The localization quality (eq. 6)."""
    patch: Patch
    response: np.ndarray
    """The filter's own."""
    scores: np.ndarray
    """The response, with the scores of colour and motion, and the centre bias."""
    peak: Grid
    """The cell of `scores` that `box` stands for."""
    outlined: bool = False
    """Whether `box` is a proposer's own, which fits its object better than the filter's would."""

    @property
    def height(self) -> float:
        """The peak's score, kept just above zero so that it can be divided by."""
        return max(self.scores.item(self.peak), 0.0) + 0.01


class Locator:
    """Correlates filters with a search region, and reads the response. It learns nothing."""

    def __init__(self, region: SearchRegion, config: Config) -> None:
        self._region = region
        self._color_weight = config.filter.color_weight
        self._peak_radius = [math.ceil(0.75 * side) for side in region.target]
        offsets = np.arange(region.cells, dtype=np.float32) - region.cells / 2
        precision = config.motion.center_bias**2 / math.prod(region.target)
        squares = (offsets[:, None] ** 2 + offsets**2) * precision
        self._centre_bias = np.exp(-0.5 * squares)
        self._motion_weights = config.filter.motion_weight * self._centre_bias
        self._in_place_bias = np.exp(-0.5 * _IN_PLACE_BIAS**2 * squares)

    def locate(
        self,
        frame: PreprocessedFrame,
        patch: Patch,
        filters: Sequence[np.ndarray],
        colors: ColorModel,
        in_place: bool = False,
        motion_scores: np.ndarray | None = None,
    ) -> Match:
        """Return the best match of any of the padded filters in a patch; `in_place`, close to its middle.

        `motion_scores` are the `Foreground.scores` of the same region, which add to the response.
        """
        region = self._region
        bias = self._in_place_bias if in_place else self._centre_bias
        color_scores: np.ndarray | float = 0.0
        if self._color_weight and region.features.sees_color(frame):
            color_scores = self._color_weight * colors.box_means(patch.color_bins, region.target)[0]
        responses = [region.correlate(patch.spectrum, padded, region.grid) for padded in filters]
        maps = [(each + color_scores) * bias for each in responses]
        best = max(range(len(maps)), key=lambda index: maps[index].max()) if len(maps) > 1 else 0
        scores, peak = self._peak_of(maps[best], motion_scores)
        found = self._box_at(patch, scores, peak).within(*frame.size)
        return Match(found, response.quality(responses[best], *peak), patch, responses[best], scores, peak)

    def prefer_predicted_peak(self, match: Match, predicted: RotatedBox, error: float) -> Match:
        """Choose between peaks of like height by a prediction that is usually off by `error` box sizes."""
        scores, top = match.scores, match.scores[match.peak]
        row, column = self._region.cell_of(match.patch.box, predicted)
        sigma = math.sqrt(math.prod(self._region.target)) * max(_FAR_IN_ERRORS * error, _LEAST_FAR)
        if math.hypot(match.peak[0] - row, match.peak[1] - column) < sigma / 2 or top <= 0:
            return match
        is_high_peak = scores >= np.maximum(cv2.dilate(scores, None), _FAR_PEAK_SHARE * top)
        rows, columns = np.nonzero(is_high_peak)
        nearness = np.exp(-0.5 * ((rows - row) ** 2 + (columns - column) ** 2) / sigma**2)
        best = (scores[rows, columns] * (_FAR_PEAK_SHARE + (1 - _FAR_PEAK_SHARE) * nearness)).argmax()
        peak = int(rows[best]), int(columns[best])
        if peak == match.peak:
            return match
        box = self._box_at(match.patch, scores, peak)
        return match._replace(box=box, quality=response.quality(scores, *peak), peak=peak)

    def peak_margin(self, match: Match) -> float:
        """Return the share of its height by which a match is above the second peak, from 0 to 1."""
        second = match.scores.item(self._second_peak(match))
        return 1 - min(max(second / match.height, 0.0), 1.0)

    def runner_up(self, match: Match) -> RotatedBox:
        """Return the box of the second peak."""
        return self._box_at(match.patch, match.scores, self._second_peak(match))

    def _peak_of(self, looks: np.ndarray, motion_scores: np.ndarray | None) -> tuple[np.ndarray, Grid]:
        """Return the scores with those of motion added, unless nothing is left of them, and their peak."""
        if motion_scores is not None:
            scores = looks + motion_scores * self._motion_weights
            peak = response.highest_cell(scores)
            if min(scores[peak], looks[peak]) > 0:
                # The cues judge a box by the height that its look alone gives.
                return scores * (looks[peak] / scores[peak]), peak
        return looks, response.highest_cell(looks)

    def _second_peak(self, match: Match) -> Grid:
        outside = kernels.contrast(match.scores, *match.peak, *self._peak_radius)
        return divmod(outside.flat_index, self._region.cells)

    def _box_at(self, patch: Patch, scores: np.ndarray, peak: Grid) -> RotatedBox:
        return self._region.box_at(patch, *response.refine_peak(scores, *peak))
