"""Whether a box is fixed to its background, from how little the ring around it changes."""

from __future__ import annotations

import math

import numpy as np

from ...boxes import Pose
from ...seeing.picture import Picture
from ...seeing.sums import dot
from ..candidate import Candidate
from ..sign import Sign

_LAG = 3
"""Frames. Over one, a slow target would seem still."""
_SIDE = 24
_RING = np.pad(np.zeros((10, 10), bool), 7, constant_values=True)
_BELOW, _RIGHT = (np.flatnonzero(_RING & (index > 0)) for index in np.indices(_RING.shape))
_PAIRS = np.array([[*_BELOW, *_RIGHT], [*_BELOW - _SIDE, *_RIGHT - 1]])
"""Neighbouring pixels of the ring, by their flat indices."""


class Stillness(Sign):
    compared = ("moving",)

    @property
    def emphasis(self) -> float:
        return float(self.config.stillness)

    def measure(self, candidate: Candidate) -> tuple[float]:
        ring, earlier = _surroundings(candidate.picture, candidate.pose), candidate.lead.notes.get(self, ())
        candidate.notes[self] = (*earlier, ring)[-_LAG:]
        return (1 - max(dot(ring, earlier[0]), 0.0) if earlier else math.nan,)


def _surroundings(picture: Picture, pose: Pose) -> np.ndarray:
    """Return the gradients in the ring out to three times the box, as a unit vector."""
    patch = picture.sample([pose.window(3, 3)], _SIDE, _SIDE)[0, picture.planes // 2]
    ring = np.subtract(*patch.take(_PAIRS))
    return ring / (math.sqrt(dot(ring, ring)) + 1)
