"""The whole-image detector (section 3.4)."""

from __future__ import annotations

import numpy as np

from . import fourier, response
from .boxes import Pose
from .config import DetectorConfig
from .short_term import Match, ShortTerm


class Detector:
    def __init__(self, config: DetectorConfig) -> None:
        self._config = config

    def search(self, image: np.ndarray, model: ShortTerm, last: Pose, turn: int, elapsed: int) -> Match:
        config = self._config
        cycle, index = divmod(turn, len(config.scales))
        chosen = model.bank[cycle % len(model.bank)]
        height, width = image.shape[:2]
        pose = last.resized(config.scales[index], config.scales[index])
        if min(pose.width, pose.height) < 15 or pose.width > width / 2 or pose.height > height / 2:
            pose = last
        across, down = model.region.cell_size(pose)
        grid = fourier.fast_size(height / down), fourier.fast_size(width / across)
        cells, _ = model.region.features.describe(image, (0, 0, grid[1] * across, grid[0] * down), grid)
        ys, xs = np.arange(grid[0]) * down, np.arange(grid[1]) * across
        rows = np.maximum(1 - np.abs(2 * (ys + down / 2) / height - 1) ** 7, 0) ** 7
        columns = np.maximum(1 - np.abs(2 * (xs + across / 2) / width - 1) ** 7, 0) ** 7
        cells *= np.outer(rows, columns).astype(np.float32)[..., None]
        scores = fourier.correlate(fourier.transform(cells), fourier.pad_filter(chosen, grid), grid)
        spread = config.prior_width * config.prior_growth ** min(elapsed, 300)
        scores *= np.outer(
            np.exp(-0.5 * ((ys - last.y) / (last.height * spread)) ** 2),
            np.exp(-0.5 * ((xs - last.x) / (last.width * spread)) ** 2),
        )
        row, column = response.highest_cell(scores)
        return model.locate(image, Pose(column * across, row * down, pose.width, pose.height), chosen)
