"""The page on a live camera without ROS: the node's own `Runner`, fed from a stream."""

from __future__ import annotations

import time
from collections.abc import Callable

from ..files import target_file
from ..geometry.bearing import Ray
from ..interface.parameters import Settings
from ..interface.preview import Preview, Previewer
from ..interface.runner import Runner
from ..pipeline import Frame, Overview, Pipeline, Report
from ..pipeline.frame_history import Seen
from ..pipeline.picks import Edges, pick
from ..pipeline.reports import Sighting
from ..tracking import Box
from ..tracking.saved_targets import some_targets_in
from .station import Situation, Station, TargetLine, degrees_of


class CameraStation(Station):
    """Tracks in the frames that it is given to `receive`, until `close`."""

    def __init__(self, settings: Settings, bearing_of: Callable[[Sighting], Ray | None]) -> None:
        super().__init__()
        self._bearing_of, pipeline = bearing_of, Pipeline(settings.pipeline, settings.tracker)
        self._overview = pipeline.overview(0.0)
        previewer = Previewer(lambda: self.show is not None, self._on_preview, self.warn)
        self._runner = Runner(pipeline, time.monotonic, self._on_frame, self._on_state, previewer, self.warn)
        self._runner.start()

    def receive(self, frame: Frame) -> None:
        """Take the camera's next frame."""
        self._runner.receive(frame)

    def close(self) -> None:
        """End the threads."""
        self._runner.stop()

    def situation(self) -> Situation:
        """Return what the runner said last."""
        overview = self._overview
        report = overview.selected
        ray = self._bearing_of(report.sighting) if report.sighting and not report.target_lost else None
        lines = list(map(TargetLine.of, overview.targets))
        bearing = degrees_of(ray) if ray else None
        return Situation(lines, report.target_id, bearing=bearing, warnings=self.warnings)

    def mark(self, action: str, target_id: int, edges: Edges, seen: Seen) -> None:
        """Set, add or correct a target."""
        if action == "correct":
            self._runner.correct_target(target_id, pick(*edges), seen)
        else:
            self._runner.set_target(pick(*edges), seen, "", add=action == "add")

    def name(self, target_id: int, label: str) -> None:
        """Give a target another label."""
        with self._runner.changing() as pipeline:
            pipeline.name_target(target_id, label)

    def select(self, target_id: int) -> None:
        """Choose a target."""
        with self._runner.changing() as pipeline:
            pipeline.select_target(target_id)

    def remove(self, target_id: int) -> None:
        """Forget a target."""
        with self._runner.changing() as pipeline:
            pipeline.remove_target(target_id)

    def stop(self) -> None:
        """Forget every target."""
        with self._runner.changing() as pipeline:
            pipeline.clear_target()

    def save(self, target_id: int) -> bytes:
        """Return a target file."""
        with self._runner.changing() as pipeline:
            saved = pipeline.saved_target(target_id)
        return target_file.encode([saved])

    def load(self, data: bytes, box: Box | None) -> None:
        """Add a file's targets."""
        saved = some_targets_in(data, box)
        with self._runner.changing() as pipeline:
            pipeline.load_targets(saved)

    def _on_frame(self, _report: Report | None, overview: Overview | None, _frame: Frame) -> None:
        self._overview = overview or self._overview

    def _on_state(self, overview: Overview) -> None:
        self._overview = overview

    def _on_preview(self, preview: Preview) -> None:
        self._show_live(preview, time.time_ns())
