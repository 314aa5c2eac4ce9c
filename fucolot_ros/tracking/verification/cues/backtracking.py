"""The forward-backward check: looked for in earlier frames, does the box's content lead to the target?

An occluder or a patch of ground was already there, beside the target, so it leads somewhere else.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from ... import kernels
from ...boxes import RotatedBox
from ...config import Config, EvidenceConfig
from ...features import fourier
from ...features.windows import soft_box
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_FRAMES_KEPT, _PERIOD = 2, 10
_WHITENING_FLOOR = 5


class BacktrackingCue(Cue):
    """Correlates the candidate's features with the search regions of two earlier frames."""

    relative = ("leads_back",)
    costly = True

    def __init__(self, state: TargetState, frame: PreprocessedFrame, box: RotatedBox) -> None:
        self._shape = state.region.support(1.0)
        self._window = soft_box(*self._shape)
        self._reach = [max(int(0.4 * side), 2) for side in state.region.target]
        self._earlier: deque[np.ndarray] = deque(maxlen=_FRAMES_KEPT)
        self._remember(state)

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.backtrack_weight`."""
        return config.evidence.backtrack_weight / EvidenceConfig.backtrack_weight

    def measure(self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate) -> tuple[float]:
        """Return -1..1: how much better the content matches the earlier target than anything around it."""
        region, match = state.region, candidate.match
        grid, (rows, columns) = region.grid, self._shape
        top = min(max(match.peak[0] - rows // 2, 0), grid[0] - rows)
        left = min(max(match.peak[1] - columns // 2, 0), grid[1] - columns)
        content = match.patch.cells[None, top : top + rows, left : left + columns].copy()
        kernels.apply_window(content, self._window, zero_mean=True)
        template = fourier.pad_filter(content[0], grid)
        total = 0.0
        for earlier in self._earlier:
            scores = region.correlate(earlier, template, grid)
            peaks = kernels.contrast(scores, grid[0] // 2, grid[1] // 2, *self._reach)
            total += (peaks.inside - peaks.outside) / (abs(peaks.inside) + abs(peaks.outside) + 1e-6)
        return (total / len(self._earlier),)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Keep a newer frame now and then."""
        if accepted.has_changed:
            self._earlier.clear()
        if accepted.has_changed or state.schedule.frames % _PERIOD == 0:
            self._remember(state)

    def _remember(self, state: TargetState) -> None:
        """Keep the region that is centred on the target, whitened so that its responses are sharp."""
        spectrum, label = state.filter.training_spectrum, state.filter.label[..., None]
        self._earlier.append(spectrum * (label / (spectrum.real**2 + spectrum.imag**2 + _WHITENING_FLOOR)))
