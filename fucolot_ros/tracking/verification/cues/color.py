"""Whether a box has the target's colours, and has more of them than the ground around it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ...boxes import RotatedBox
from ...config import Config, EvidenceConfig
from ...features import histograms
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_RATE, _RATE_IF_CHANGED = 0.02, 0.5


class ColorCue(Cue):
    """Compares the candidate's colour histogram with the target's recent one."""

    relative = ("color_contrast", "same_colors")
    costly = True

    def __init__(self, state: TargetState, frame: PreprocessedFrame, box: RotatedBox) -> None:
        self._recent = histograms.coarse_histogram(histograms.sample_bins(frame, box))
        self._pending_rate = 0.0
        """The learning rate of the frames in which this cue had no turn."""

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.color_weight`."""
        return config.evidence.color_weight / EvidenceConfig.color_weight

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate
    ) -> tuple[float, ...]:
        """Return the contrast with the surroundings, and the resemblance to the target."""
        if not state.features.sees_color(frame):
            return (math.nan,) * len(self.relative)
        bins = histograms.sample_bins(frame, candidate.box)
        inside = candidate.notes[ColorCue] = histograms.coarse_histogram(bins)
        return math.log(max(state.colors.contrast(bins), 0.0) + 0.05), _resemblance(inside, self._recent)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Blend the accepted histogram into the recent one, if it was measured in this frame."""
        self._pending_rate += (_RATE_IF_CHANGED if accepted.has_changed else trust * _RATE) * (
            1 - self._pending_rate
        )
        if ColorCue in accepted.notes:
            self._recent = self._recent + self._pending_rate * (accepted.notes[ColorCue] - self._recent)
            self._pending_rate = 0.0


def _resemblance(a: np.ndarray, b: np.ndarray) -> float:
    """Return one less the Hellinger distance."""
    return 1 - math.sqrt(max(1 - np.sqrt(a * b).sum(), 0.0))
