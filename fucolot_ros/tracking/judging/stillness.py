"""Whether a box is fixed to its background, from how little the ring around it changes."""

from __future__ import annotations

from collections import deque

import numpy as np

from ..boxes import Pose
from ..seeing.picture import Picture

_LAG = 3
"""Frames. Over one, a slow target would seem still."""
_FADE = 0.95
_SIDE = 24
_RING = np.pad(np.zeros((10, 10), bool), 7, constant_values=True)


def surroundings(picture: Picture, pose: Pose) -> np.ndarray:
    """Return the gradients in the ring out to three times the box, as a unit vector."""
    patch = picture.sample([pose.window(3, 3)], _SIDE, _SIDE)[0, picture.planes // 2]
    ring = np.concatenate([(patch[1:] - patch[:-1])[_RING[1:]], (patch[:, 1:] - patch[:, :-1])[_RING[:, 1:]]])
    return ring / (np.sqrt(np.square(ring).sum()) + 1)


class Trail:
    """The surroundings of one box over the last few frames."""

    def __init__(self) -> None:
        self._rings: deque[np.ndarray] = deque(maxlen=_LAG)
        self.lately = 0.0
        """The highest stillness of late. A jolt of the camera must not make a bush seem to move."""

    def stillness(self, ring: np.ndarray) -> float | None:
        """Return 0 for a box that moves over its background and 1 for one fixed to it, if known yet."""
        return max(float((ring * self._rings[0]).sum()), 0.0) if self._rings else None

    def extend(self, ring: np.ndarray | None) -> None:
        if ring is not None:
            self.lately = _FADE * max(self.lately, self.stillness(ring) or 0.0)
            self._rings.append(ring)
