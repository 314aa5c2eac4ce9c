"""One target's results through a recording, in stretches that each begin where the operator marked it."""

from __future__ import annotations

import math
from dataclasses import replace

from ..interface.parameters import Settings
from ..io.results import DROPPED, Row
from ..pipeline import Frame, Pipeline, Report, State
from ..pipeline.picks import Pick
from ..tracking import SavedTarget
from .station import TargetLine

MAX_UNFINISHED = 16
"""Stretches of one target that wait to be tracked. Each holds a tracker."""


class Timeline:
    """A new mark replaces the results from there to the next mark, and leaves all others as they are.

    Each stretch has a pipeline of its own, so correcting one target never changes another.
    """

    def __init__(self, target_id: int, settings: Settings, saved: SavedTarget | None = None) -> None:
        self.id, self._settings, self.saved = target_id, settings, saved
        self.label = saved.label if saved else ""
        self.results: dict[int, tuple[int, Report | None]] = {}
        """By frame: its stamp, and its report unless it could not be decoded."""
        self.unfinished: dict[int, Pipeline] = {}
        """By the frame that each needs next."""
        self._marks: set[int] = set()

    def pipeline_for(self, frame: Frame, box: Pick | None) -> Pipeline:
        """Return one that has learned the target in a box, or else will search for it. This is slow."""
        if len(self.unfinished) >= MAX_UNFINISHED:
            raise ValueError("too many corrections wait to be tracked: try again in a moment")
        pipeline = Pipeline(self._settings.pipeline, self._settings.tracker)
        if self.saved:
            pipeline.select_target(*pipeline.load_targets([self.saved]))
        if box:
            pipeline.receive(frame, 0.0)
            pipeline.correct_target(0, box) if self.saved else pipeline.set_target(box)
        return pipeline

    def begin(self, index: int, stamp: int, pipeline: Pipeline) -> None:
        """Begin a stretch with what `pipeline_for` has given for this frame."""
        self.end(index)
        self.unfinished[index] = pipeline
        if (report := pipeline.report(0.0)).sighting:
            self.record(index, stamp, pipeline, replace(report, state=State.TRACKING, confidence=1.0))

    def end(self, index: int) -> None:
        """Do not follow the target from this frame to the next mark."""
        later = self._next_mark(index)
        self._marks.add(index)
        self.results = {key: each for key, each in self.results.items() if not index <= key < later}
        self.unfinished = {key: each for key, each in self.unfinished.items() if not index <= key < later}

    def record(self, index: int, stamp: int, pipeline: Pipeline, report: Report | None) -> None:
        """Keep a frame's result, unless its stretch has been replaced meanwhile."""
        if self.unfinished.get(index) is pipeline:
            del self.unfinished[index]
            self.results[index] = stamp, report and replace(report, pixels=None)
            self.saved = next(iter(pipeline.saved_targets().values()), self.saved)
            if index + 1 not in self._marks:
                self.unfinished[index + 1] = pipeline

    def leading_to(self, index: int) -> list[int]:
        """Return the next frames of the unfinished stretches that have not ended by this one."""
        return [key for key in self.unfinished if self._next_mark(key) > index]

    def awaits(self, index: int) -> bool:
        """Return whether this frame is yet to be tracked."""
        return any(key <= index for key in self.leading_to(index))

    def frames_left(self, end: int) -> int:
        """Return how many are yet to be tracked, in a recording that ends before this frame."""
        return sum(max(int(min(self._next_mark(key), end)) - key, 1) for key in self.unfinished)

    def line(self, index: int) -> TargetLine:
        """Return the target as it is in a frame."""
        if index not in self.results:
            return TargetLine(self.id, self.label, "PENDING" if self.awaits(index) else "IDLE")
        if (report := self.results[index][1]) is None:
            return TargetLine(self.id, self.label, "NO_IMAGES")
        return TargetLine.of(replace(report, target_id=self.id, label=self.label))

    def rows(self, among_several: bool) -> list[tuple[Row, int]]:
        """Return the rows of the result CSV, each with its stamp."""
        target, rows = self.id if among_several else None, []
        for index, (stamp, report) in self.results.items():
            row = Row(index, DROPPED, True, 0.0, None, target)
            if report:
                row = Row(index, report.state.name, report.target_lost, report.confidence, report.box, target)
            rows.append((row, stamp))
        return rows

    def _next_mark(self, index: int) -> float:
        return min((each for each in self._marks if each > index), default=math.inf)
