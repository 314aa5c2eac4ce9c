"""The forward-backward check: looked for in earlier frames, does the box's content lead to the target?

An occluder or a patch of ground was already there, beside the target, so it leads somewhere else.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from ..following.locator import Match
from ..following.region import Region
from ..seeing import fourier, response
from ..seeing.windows import soft_box

_KEPT = 3


class Backtrack:
    def __init__(self, spectrum: np.ndarray, region: Region, label: np.ndarray) -> None:
        self._region, self._label = region, label[..., None]
        self._shape = region.support(1.0)
        self._window = soft_box(*self._shape)
        self._reach = [max(int(0.4 * side), 2) for side in region.target]
        self._earlier: deque[np.ndarray] = deque(maxlen=_KEPT)
        self.remember(spectrum)

    def remember(self, spectrum: np.ndarray) -> None:
        """Keep a region that is centred on the target, whitened so that its responses are sharp."""
        self._earlier.append(spectrum * (self._label / (spectrum.real**2 + spectrum.imag**2 + 5)))

    def agreement(self, match: Match) -> float:
        """Return -1..1: how much better the content matches the earlier target than anything around it."""
        grid, (rows, columns) = self._region.grid, self._shape
        row, column = response.highest_cell(match.scores)
        top = min(max(row - rows // 2, 0), grid[0] - rows)
        left = min(max(column - columns // 2, 0), grid[1] - columns)
        content = match.patch.cells[top : top + rows, left : left + columns]
        content = (content - content.mean(axis=(0, 1))) * self._window
        padded = fourier.pad_filter(content, grid)
        agreements = []
        for earlier in self._earlier:
            scores = fourier.correlate(earlier, padded, grid)
            middle = response.around(scores, grid[0] // 2, grid[1] // 2, *self._reach)
            here = float(middle.max())
            middle.fill(-np.inf)
            elsewhere = float(scores.max())
            agreements.append((here - elsewhere) / (abs(here) + abs(elsewhere) + 1e-6))
        return sum(agreements) / len(agreements)
