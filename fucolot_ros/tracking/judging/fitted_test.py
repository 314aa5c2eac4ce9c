"""The fitted verdict: one small model weighs every sign."""

from __future__ import annotations

import numpy as np

from ..appearance import Appearance
from ..boxes import Pose
from ..config import EvidenceConfig
from ..following.motion import Motion
from ..seeing.picture import Picture
from . import inputs
from .candidate import SURE, Candidate
from .confidence import confidence
from .sign import Sign
from .signs import SIGNS
from .weights import SHIPPED, SHIPPED_ASSISTED, load_weights

_RECENT_RATE = 0.25
_SUDDEN_FALL = 1.0
"""A margin that falls by more in one frame calls for every sign, however high it still is."""


class _Group:
    """Signs that are measured together."""

    def __init__(self, signs: list[Sign]) -> None:
        self._signs = signs
        self._slots = np.array([slot for sign in signs for slot in inputs.slots(type(sign))], int)

    def measure(self, candidate: Candidate, measured: np.ndarray) -> None:
        measured[self._slots] = [value for sign in self._signs for value in sign.measure(candidate)]


class FittedTest:
    def __init__(
        self, picture: Picture, pose: Pose, appearance: Appearance, motion: Motion, config: EvidenceConfig
    ) -> None:
        self._config, self._learned = config, 0
        shipped = SHIPPED_ASSISTED if appearance.adviser else SHIPPED
        self._typical, self._network, self._tenths = load_weights(config.weights or shipped)
        self._usual = self._typical
        signs = [kind(appearance, motion, config) for kind in SIGNS]
        self._signs = [sign for sign in signs if sign.emphasis]
        costly = [sign for sign in self._signs if sign.costly]
        self._all = _Group(self._signs)
        resting = [[sign for sign in costly if sign is not due] for due in costly]
        self._turns = [
            (_Group([sign for sign in self._signs if sign not in rest]), _Group(rest)) for rest in resting
        ]
        self._stress = np.zeros(len(self._typical))
        self._stress[inputs.COMPARED] = [sign.emphasis - 1 for sign in signs for _ in sign.compared]
        self._is_stressed = any(sign.emphasis != 1 for sign in self._signs)
        for sign in self._signs:
            sign.begin(picture, pose)

    def weigh(self, candidate: Candidate, steady: bool, tolerance: float) -> float:
        """Return the margin. Of a `steady` lead, some signs are left out unless the others raise a doubt."""
        group, before = self._all, candidate.lead.measured
        if steady and self._turns and before is not None:
            (due, group), measured = self._turns[candidate.lead.sightings % len(self._turns)], before.copy()
            due.measure(candidate, measured)
            margin = self._margin(candidate, measured) + tolerance
            if margin >= max(SURE, candidate.lead.margin - _SUDDEN_FALL):
                return margin
        else:
            measured = self._typical.copy()
        group.measure(candidate, measured)
        return self._margin(candidate, measured) + tolerance

    def _margin(self, candidate: Candidate, measured: np.ndarray) -> float:
        lead = candidate.lead
        candidate.measured = measured = np.where(np.isnan(measured), self._usual, measured)
        recent = measured if lead.recent is None else lead.recent
        candidate.recent = recent + max(1 / (lead.sightings + 1), _RECENT_RATE) * (measured - recent)
        candidate.inputs = inputs.arrange(
            self._stressed(measured), self._stressed(candidate.recent), self._usual
        )
        return self._network(candidate.inputs).item()

    def _stressed(self, measured: np.ndarray) -> np.ndarray:
        """A sign's weight setting scales how far it is from what is usual for this target."""
        return measured + self._stress * (measured - self._usual) if self._is_stressed else measured

    def confidence(self, margin: float) -> float:
        return confidence(margin, self._tenths)

    def learn(self, held: Candidate, pose: Pose, trust: float) -> None:
        self._learned += 1
        rate = max(2 / self._config.history, 1 / (self._learned + 1))
        self._usual = self._usual + rate * (held.measured - self._usual)
        for sign in self._signs:
            sign.learn(held, pose, trust)
