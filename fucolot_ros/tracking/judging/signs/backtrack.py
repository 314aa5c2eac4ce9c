"""The forward-backward check: looked for in earlier frames, does the box's content lead to the target?

An occluder or a patch of ground was already there, beside the target, so it leads somewhere else.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from ...boxes import Pose
from ...config import EvidenceConfig
from ...seeing import fourier, kernels
from ...seeing.features import centred
from ...seeing.picture import Picture
from ...seeing.windows import soft_box
from ..candidate import Candidate
from ..sign import Sign

_KEPT, _PERIOD = 2, 10


class Backtrack(Sign):
    compared = ("leads_back",)
    costly = True

    @property
    def emphasis(self) -> float:
        return self.config.backtrack_weight / EvidenceConfig.backtrack_weight

    def begin(self, picture: Picture, pose: Pose) -> None:
        region = self.appearance.region
        self._shape = region.support(1.0)
        self._window = soft_box(*self._shape)
        self._reach = [max(int(0.4 * side), 2) for side in region.target]
        self._earlier: deque[np.ndarray] = deque(maxlen=_KEPT)
        self._remember()

    def measure(self, candidate: Candidate) -> tuple[float]:
        """Return -1..1: how much better the content matches the earlier target than anything around it."""
        region, match = self.appearance.region, candidate.match
        grid, (rows, columns) = region.grid, self._shape
        top = min(max(match.peak[0] - rows // 2, 0), grid[0] - rows)
        left = min(max(match.peak[1] - columns // 2, 0), grid[1] - columns)
        content = match.patch.cells[top : top + rows, left : left + columns]
        padded = fourier.pad_filter(centred(content) * self._window, grid)
        total = 0.0
        for earlier in self._earlier:
            scores = region.correlate(earlier, padded, grid)
            here, elsewhere, *_ = kernels.contrast(scores, grid[0] // 2, grid[1] // 2, *self._reach)
            total += (here - elsewhere) / (abs(here) + abs(elsewhere) + 1e-6)
        return (total / len(self._earlier),)

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        if self.appearance.frames % _PERIOD == 0:
            self._remember()

    def _remember(self) -> None:
        """Keep the region that is centred on the target, whitened so that its responses are sharp."""
        spectrum, label = self.appearance.spectrum, self.appearance.short_term.label[..., None]
        self._earlier.append(spectrum * (label / (spectrum.real**2 + spectrum.imag**2 + 5)))
