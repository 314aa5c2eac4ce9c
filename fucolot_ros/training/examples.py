"""Every box that the judge weighed in a run, with how well it overlapped the truth."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..evaluation.experiment import Pass
from ..evaluation.metrics import Track
from ..evaluation.runs import Run
from ..tracking import Config, Tracker, iou
from ..tracking.judging.inputs import INPUTS

HELD, REPORTED, PASSED_OVER = range(3)
"""What became of a box: it was published, it was the best guess on a lost frame, or neither."""


class Examples(NamedTuple):
    track: Track
    inputs: np.ndarray
    overlap: np.ndarray
    fate: np.ndarray
    frame: np.ndarray


class Margins(Pass):
    """Gives a `Track` that has margins in place of confidences."""

    def feed(self, frame: np.ndarray) -> None:
        super().feed(frame)
        if isinstance(self.tracker, Tracker) and (chosen := self.tracker.judge.chosen):
            self.results[-1] = replace(self.results[-1], confidence=chosen.margin)


class Recording(Pass):
    def __init__(self, run: Run, name: str, settings: Config) -> None:
        super().__init__(run, name, settings)
        self._rows: list[np.ndarray] = []

    def feed(self, frame: np.ndarray) -> None:
        super().feed(frame)
        if not isinstance(self.tracker, Tracker):
            return
        truth, result, judge = (
            tuple(self.run.truth[len(self.results) - 1]),
            self.results[-1],
            self.tracker.judge,
        )
        for candidate in judge.heard:
            overlap = iou(candidate.pose.clipped(*candidate.picture.size), truth)
            fate = (REPORTED if result.lost else HELD) if candidate is judge.chosen else PASSED_OVER
            self._rows.append(
                np.append(candidate.inputs, (overlap, fate, len(self.results) - 1)).astype(np.float32)
            )

    def outcome(self) -> Examples:
        rows = np.reshape(self._rows, (-1, len(INPUTS) + 3))
        self._rows.clear()  # They lie scattered among freed frames, whose memory they keep from reuse.
        return Examples(super().outcome(), rows[:, :-3], rows[:, -3], rows[:, -2], rows[:, -1].astype(int))
