"""Every candidate that was verified in a run, with how well it overlapped the truth."""

from __future__ import annotations

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..evaluation.experiment import Pass
from ..evaluation.footage import Phase
from ..evaluation.metrics import Track
from ..evaluation.runs import Run
from ..tracking import Config, Tracker, iou
from ..tracking.preprocessing.input_image import size_of
from ..tracking.stages.verify import Verdict
from ..tracking.verification.fitted_verifier import FittedVerifier
from ..tracking.verification.measurements import INPUTS

_NEVER = -100.0


class Fate(IntEnum):
    """What became of a candidate."""

    TRACKED = 0
    BEST_GUESS = 1
    """It was the best of a frame in which the target was lost."""
    PASSED_OVER = 2


class Examples(NamedTuple):
    """A run's results, and a row of each array for each of its candidates."""

    track: Track
    inputs: np.ndarray
    overlap: np.ndarray
    fate: np.ndarray
    frame: np.ndarray
    searched: np.ndarray
    """Whether it was a find of the network's search."""
    outlined: np.ndarray
    """Whether its box was the network's own."""


class LogitPass(Pass):
    """Gives a `Track` that has logits in place of confidences, to calibrate those with."""

    def feed(self, frame: np.ndarray) -> None:
        """Track a frame, and keep its best logit."""
        super().feed(frame)
        if verdict := _verdict(self):
            self.results[-1] = replace(self.results[-1], confidence=verdict.best.logit)


class ExamplePass(Pass):
    """Gives the `Examples` of a run.

    Once a run has taken its target away, nothing is accepted any more. The whole search is then seen, with
    the strangers that would have been next had the target stayed away.
    """

    def __init__(self, run: Run, name: str, settings: Config) -> None:
        super().__init__(run, name, settings)
        self._rows: list[np.ndarray] = []

    def feed(self, frame: np.ndarray) -> None:
        """Track a frame, and keep its candidates."""
        phases = self.run.footage.phases
        if (
            isinstance(self.tracker, Tracker)
            and phases is not None
            and phases[len(self.results)] != Phase.BEFORE
        ):
            state = self.tracker.state
            if state.motion.track_is_broken and isinstance(state.verifier, FittedVerifier):
                state.verifier.added_logit = _NEVER
        super().feed(frame)
        if not (verdict := _verdict(self)):
            return
        number = len(self.results) - 1
        truth = tuple(self.run.truth[number])
        fate_of_best = Fate.BEST_GUESS if self.results[-1].lost else Fate.TRACKED
        for candidate in verdict.verified:
            overlap = iou(candidate.box.clipped(*size_of(frame)), truth)
            fate = fate_of_best if candidate is verdict.best else Fate.PASSED_OVER
            facts = overlap, fate, number, candidate.searched, candidate.match.outlined
            self._rows.append(np.append(candidate.inputs, facts).astype(np.float32))

    def outcome(self) -> Examples:
        """Return the examples, and let the tracker go."""
        rows = np.reshape(self._rows, (-1, len(INPUTS) + 5))
        self._rows.clear()  # They lie scattered among freed frames, whose memory they keep from reuse.
        inputs, (overlap, fate, number, searched, outlined) = rows[:, :-5], rows[:, -5:].T
        track = super().outcome()
        return Examples(track, inputs, overlap, fate, number.astype(int), searched > 0, outlined > 0)


def _verdict(tracking: Pass) -> Verdict | None:
    return tracking.tracker.verdict if isinstance(tracking.tracker, Tracker) else None
