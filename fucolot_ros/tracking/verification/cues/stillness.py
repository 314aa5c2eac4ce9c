"""Whether a box is fixed to its background. Ground matches itself, so appearance then proves little."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ...boxes import RotatedBox
from ...config import Config
from ...preprocessing.preprocessed_frame import PreprocessedFrame
from ...sums import dot
from ..candidate import Candidate
from ..cue import Cue

if TYPE_CHECKING:
    from ...target_state import TargetState

_LAG = 3
"""Frames. Over one, a slow target would seem still."""
_SIDE = 24
_RING = np.pad(np.zeros((10, 10), bool), 7, constant_values=True)
_BELOW, _RIGHT = (np.flatnonzero(_RING & (index > 0)) for index in np.indices(_RING.shape))
_PAIRS = np.array([[*_BELOW, *_RIGHT], [*_BELOW - _SIDE, *_RIGHT - 1]])
"""Neighbouring pixels of the ring, by their flat indices."""


class StillnessCue(Cue):
    """Compares the ring around the candidate with the ring around its tracklet a few frames ago."""

    relative = ("moving",)

    @staticmethod
    def emphasis(config: Config) -> float:
        """Follow `evidence.stillness`."""
        return float(config.evidence.stillness)

    def measure(self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate) -> tuple[float]:
        """Return 0 for unchanged surroundings, up to 1 for unrelated ones."""
        ring = _surroundings(frame, candidate.box)
        earlier = candidate.tracklet.notes.get(StillnessCue, ())
        candidate.notes[StillnessCue] = (*earlier, ring)[-_LAG:]
        if not earlier:
            return (math.nan,)
        return (1 - max(dot(ring, earlier[0]), 0.0),)


def _surroundings(frame: PreprocessedFrame, box: RotatedBox) -> np.ndarray:
    """Return the gradients in the ring out to three times the box, as a unit vector."""
    patch = frame.sample([box.window(3, 3)], _SIDE, _SIDE)[0, frame.channels // 2]
    ring = np.subtract(*patch.take(_PAIRS))
    return ring / (math.sqrt(dot(ring, ring)) + 1)
