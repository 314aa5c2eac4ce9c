"""The verifier of `default` and `assisted`: a small fitted perceptron weighs every cue."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..boxes import RotatedBox
from ..config import EvidenceConfig
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from . import measurements
from .candidate import CONFIDENT_LOGIT, Candidate
from .cue import Cue
from .cues import CUES
from .weights import Weights, calibrated_confidence

if TYPE_CHECKING:
    from ..target_state import TargetState

_RECENT_RATE = 0.25
_SUDDEN_FALL = 1.0
"""A logit that falls by more in one frame calls for every cue, however high it still is."""
_UNBROKEN_AT = [measurements.INPUTS.index(name) for name in ("held", "sightings", "origin", "same_size")]
_UNBROKEN = (1.0, 0.0, 0.0, 0.0)
_WHOLLY_VISIBLE = 0.95
_REFUSED = -1000.0
_LEADS_AT = [measurements.INPUTS.index(name) for name in ("distractor_lead", "rival_lead")]
_LEAST_LEAD = 3.0
"""Logits by which the network must prefer a box to all else. Between look-alikes it only guesses."""


class _CueGroup:
    """Cues that are measured together."""

    def __init__(self, cues: list[Cue]) -> None:
        self._cues = cues
        self._indices = np.array([index for cue in cues for index in measurements.indices_of(type(cue))], int)

    def measure(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate, out: np.ndarray
    ) -> None:
        """Write their values to their places in `out`."""
        out[self._indices] = [value for cue in self._cues for value in cue.measure(state, frame, candidate)]


class FittedVerifier:
    """Holds one target's cues, and learns which measurements are usual for that target."""

    def __init__(
        self, state: TargetState, frame: PreprocessedFrame, box: RotatedBox, weights: Weights
    ) -> None:
        config = state.config
        # The weights were fitted at the default settings, so only a departure from those is added.
        self.added_logit = config.evidence.tolerance - EvidenceConfig.tolerance
        """What `evidence.tolerance` adds to every logit."""
        self.confirmation_cost = config.evidence.probation - EvidenceConfig.probation
        """Taken from a new tracklet's logit while the target is lost, and less with each sighting."""
        self._weights = weights
        self._usual = self._weights.typical
        self._frames_learned = 0

        self._cues = [cue(state, frame, box) for cue in CUES if cue.emphasis(config)]
        self._all_cues = _CueGroup(self._cues)
        self._tracking_cues = _CueGroup([cue for cue in self._cues if not cue.while_lost])
        self._turns = [self._split(due) for due in self._cues if due.costly]
        self._extra_emphasis: np.ndarray | None = None
        if any(cue.emphasis(config) != 1 for cue in self._cues):
            self._extra_emphasis = np.zeros(len(self._usual))
            extras = [cue.emphasis(config) - 1 for cue in CUES for _ in cue.relative]
            self._extra_emphasis[measurements.RELATIVE] = extras

    def logit(
        self, state: TargetState, frame: PreprocessedFrame, candidate: Candidate, quickly: bool
    ) -> float:
        """Measure a candidate and weigh the cues. `quickly` skips some, unless the others raise a doubt."""
        tracklet = candidate.tracklet
        if quickly and self._turns and tracklet.measurements is not None:
            values = tracklet.measurements.copy()
            due, remaining = self._turns[tracklet.sightings % len(self._turns)]
            due.measure(state, frame, candidate, values)
            logit = self._weigh(candidate, values)
            if logit >= max(CONFIDENT_LOGIT, tracklet.logit - _SUDDEN_FALL):
                return logit
        else:
            values, remaining = (
                self._weights.typical.copy(),
                self._all_cues if state.lost else self._tracking_cues,
            )
        remaining.measure(state, frame, candidate, values)
        logit = self._weigh(candidate, values)
        candidate.searched = _is_searched(state, frame, candidate.box)
        # The first perceptron knows only the filters' boxes, and the second only adds to what that accepts.
        if candidate.match.outlined:
            logit = _REFUSED
        if candidate.searched and self._weights.search:
            found = self._weights.search(candidate.inputs).item()
            found = min(found, values[_LEADS_AT].min().item() - _LEAST_LEAD)
            logit = max(logit, found + self.added_logit)
        return logit

    def would_hold(self, found: Candidate) -> float:
        """Return the logit that a re-detection would get as the next frame of an unbroken track."""
        inputs = found.inputs.copy()
        inputs[_UNBROKEN_AT] = _UNBROKEN
        return self._weights.perceptron(inputs).item()

    def confidence(self, logit: float) -> float:
        """Return the probability that a box with this logit is on the target."""
        return calibrated_confidence(logit, self._weights.tenths)

    def learn(self, state: TargetState, accepted: Candidate, trust: float) -> None:
        """Let the usual measurements, and each cue, follow an accepted candidate."""
        self._frames_learned += 1
        rate = max(2 / state.config.evidence.history, 1 / (self._frames_learned + 1))
        self._usual = self._usual + rate * (accepted.measurements - self._usual)
        for cue in self._cues:
            cue.learn(state, accepted, trust)

    def _split(self, due: Cue) -> tuple[_CueGroup, _CueGroup]:
        """Return the cues of a frame in which one costly cue has its turn, and those that then rest."""
        resting = [cue for cue in self._cues if cue.costly and cue is not due]
        others = [cue for cue in self._cues if cue not in resting and not cue.while_lost]
        return _CueGroup(others), _CueGroup(resting)

    def _weigh(self, candidate: Candidate, values: np.ndarray) -> float:
        tracklet = candidate.tracklet
        now = np.where(np.isnan(values), self._usual, values)
        before = now if tracklet.recent_measurements is None else tracklet.recent_measurements
        rate = max(1 / (tracklet.sightings + 1), _RECENT_RATE)
        recent = before + rate * (now - before)
        candidate.measurements, candidate.recent_measurements = now, recent
        candidate.inputs = measurements.as_inputs(
            self._emphasised(now), self._emphasised(recent), self._usual
        )
        return self._weights.perceptron(candidate.inputs).item() + self.added_logit

    def _emphasised(self, values: np.ndarray) -> np.ndarray:
        """A cue's weight setting scales how far it is from what is usual for this target."""
        if self._extra_emphasis is None:
            return values
        return values + self._extra_emphasis * (values - self._usual)


def _is_searched(state: TargetState, frame: PreprocessedFrame, box: RotatedBox) -> bool:
    """Whether the network's word counts. Not at the border, where it knows a target by too little."""
    if not (state.lost and state.sweep and state.sweep.looks):
        return False
    at_last_size = state.motion.expected.at(box.centre)
    return min(box.visible_share(*frame.size), at_last_size.visible_share(*frame.size)) >= _WHOLLY_VISIBLE
