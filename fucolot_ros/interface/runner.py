"""The pipeline on live input: one thread tracks, and a watchdog publishes when that one does not."""

from __future__ import annotations

import dataclasses
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..pipeline import Pipeline, PipelineConfig
from ..pipeline.detections import MAX_DETECTIONS
from ..pipeline.frame import Frame
from ..pipeline.frame_history import Seen
from ..pipeline.freeze import FROZEN
from ..pipeline.picks import Pick
from ..pipeline.reports import Overview, Report, State
from ..pipeline.scheduler import Step
from ..tracking import Box, Config, Detection, SavedTarget
from ..tracking.detection import as_detections
from .preview import Previewer

HEARTBEAT_PERIOD = 0.1
"""Seconds after which the state is published again, even if no image has come."""
BURST_BUDGET = 0.015
"""Seconds that the newest frame may wait for older ones. DDS delivers a few at once after resending one."""
FRAME_WAIT = 0.2
"""Seconds that a request waits for its own frame: a detector may have got it before us."""
_MAX_BURST = 4
"""The most frames that are tracked before a newer one, however quick they are."""
_SHORTEST_WAIT = 0.005
"""Seconds. It keeps a simulation that pauses just before a box goes stale from spinning the watchdog."""


@dataclasses.dataclass
class Counters:
    """What the diagnostics report. All are totals since the start, apart from the two noted."""

    received: int = 0
    processed: int = 0
    dropped: int = 0
    repeated: int = 0
    undecodable: int = 0
    failed: int = 0
    history_bytes: int = 0
    """The present size of the history."""
    latency_sum: float = 0.0
    max_latency: float = 0.0
    """Seconds from arrival to output of the slowest frame since the last reading."""


class Runner:
    """Owns the pipeline, its lock, and the tracking and watchdog threads. Any thread may call it.

    Everything is published under the lock, so that no report overtakes a newer state or a reply. Only the
    slow work runs outside it: a step of tracking, and learning a new target.

    `publish_frame` is called after each step. It gets the selected target's report if that has just become
    known, the overview if every target has now had the frame, and the frame. `publish_state` is called
    between frames: after a request, when a box goes stale, and as a heartbeat.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        clock: Callable[[], float],
        publish_frame: Callable[[Report | None, Overview | None, Frame], None],
        publish_state: Callable[[Overview], None],
        previewer: Previewer,
        warn: Callable[[str], None],
    ) -> None:
        self._pipeline, self._clock, self._warn = pipeline, clock, warn
        self._publish_frame, self._publish_state, self._previewer = publish_frame, publish_state, previewer
        self._lock = threading.Lock()
        self._work = threading.Condition(self._lock)
        self._arrived = threading.Condition(self._lock)
        self._deadline_moved = threading.Condition(self._lock)
        self._running = True
        self._counters = Counters()
        self._state = State.IDLE
        self._published_at = self._received_at = -HEARTBEAT_PERIOD
        self._threads = [
            threading.Thread(target=self._track, name="tracking", daemon=True),
            threading.Thread(target=self._watch, name="watchdog", daemon=True),
        ]

    def start(self) -> None:
        """Start the tracking and watchdog threads."""
        for thread in self._threads:
            thread.start()

    def stop(self) -> bool:
        """Publish a last report, with target_lost true, and end the threads. Return False if one is stuck."""
        with self._lock:
            self._pipeline.pause()
            self._publish_overview()
            self._running = False
            self._work.notify()
            self._deadline_moved.notify()
        for thread in self._threads:
            thread.join(1.0)
        self._previewer.stop()
        return not any(thread.is_alive() for thread in self._threads)

    def configure(self, config: PipelineConfig, tracker_config: Config) -> None:
        """Replace the pipeline's settings at once, and the tracker's from the next target."""
        with self._lock:
            self._pipeline.config, self._pipeline.tracker_config = config, tracker_config
            self._deadline_moved.notify()

    def has_targets(self) -> bool:
        """Return whether there is anything to track."""
        return not self._pipeline.idle

    def receive(self, frame: Frame) -> None:
        """Take in a frame from the camera's thread, and wake the tracking thread if there is a target."""
        with self._lock:
            received_at, now = time.monotonic(), self._clock()
            is_new = self._pipeline.receive(frame, now)
            self._arrived.notify_all()
            if is_new:
                self._received_at = received_at
                if not self._pipeline.idle:
                    self._work.notify()
                    if self._running:
                        self._previewer.offer_if_behind(self._pipeline, now)
                elif self._running and (step := self._pipeline.next_step()):
                    self._finish(step, 0.0, received_at)  # Less work than waking the other thread.
            elif self._running and self._pipeline.frozen:
                self._warn(FROZEN)
                self._deadline_moved.notify()
                # Or the debug image would go on showing a tracked target.
                self._publish_frame(None, self._pipeline.overview(now), frame)

    def receive_detections(self, stamp: int, detections: list[Detection]) -> None:
        """Take in a detector's message, for the next frame."""
        best = as_detections(detections)[:MAX_DETECTIONS]  # Outside the lock, as there may be thousands.
        with self._lock:
            self._pipeline.receive_detections(stamp, best)

    def set_target(
        self, box: Box | Pick, stamp: int | Seen, label: str, add: bool = False
    ) -> tuple[int, str]:
        """Do as `Pipeline.set_target` does. The old targets are followed until the new one is learned."""
        with self._lock:
            self._arrived.wait_for(lambda: not self._pipeline.expects(stamp), FRAME_WAIT)
            target = self._pipeline.aim(box, stamp, label, add)
        target.start()
        with self.changing() as pipeline:
            return pipeline.adopt(target, add)

    def correct_target(self, target_id: int, box: Box | Pick, stamp: int | Seen) -> str:
        """Do as `Pipeline.correct_target` does, in the same way."""
        with self._lock:
            self._arrived.wait_for(lambda: not self._pipeline.expects(stamp), FRAME_WAIT)
            target = self._pipeline.aim_correction(target_id, box, stamp)
        target.start()
        with self.changing() as pipeline:
            return pipeline.adopt_correction(target)

    def saved_targets(self) -> dict[int, SavedTarget]:
        """Return the views and label of each target, by id."""
        with self._lock:
            return self._pipeline.saved_targets()

    @contextmanager
    def changing(self) -> Iterator[Pipeline]:
        """Lend the pipeline for a quick change under the lock, and then publish the new state."""
        with self._lock:
            yield self._pipeline
            self._publish_overview()
            self._work.notify()

    def read(self) -> tuple[Report, Counters]:
        """Return the selected target's report and a copy of the counters, and restart `max_latency`."""
        with self._lock:
            history = self._pipeline.history
            counters = dataclasses.replace(
                self._counters,
                received=history.count + history.repeats,
                repeated=history.repeats,
                dropped=self._pipeline.dropped,
                history_bytes=history.nbytes,
            )
            self._counters.max_latency = 0.0
            return self._pipeline.report(self._clock()), counters

    def _track(self) -> None:
        """The tracking thread: take a step under the lock, run it outside, and publish it under the lock."""
        burst, spent, received_at = 0, 0.0, 0.0
        while True:
            with self._lock:
                while self._running and (step := self._pipeline.next_step(burst)) is None:
                    self._work.wait()
                if not self._running or step is None:
                    return
                if step.begins:
                    spent, received_at = 0.0, self._received_at
            started = time.monotonic()
            step.run()
            duration = time.monotonic() - started
            spent += duration
            # So many waiting frames can be worked off within the budget, and need not be dropped.
            burst = int(BURST_BUDGET / max(spent, BURST_BUDGET / _MAX_BURST))
            with self._lock:
                if self._running:
                    self._finish(step, duration, received_at)

    def _finish(self, step: Step, duration: float, received_at: float) -> None:
        now = self._clock()
        report = self._pipeline.finish(step, now, duration)
        pixels = step.outcome[0] if step.outcome else None
        overview = self._pipeline.overview(now, pixels) if step.completes else None
        self._publish_frame(report, overview, step.arrival.frame)
        if overview:
            self._previewer.offer(self._pipeline, step.arrival, overview, now)
        if report is not None:
            self._state, self._published_at = report.state, time.monotonic()
            if self._pipeline.time_left(now) < HEARTBEAT_PERIOD:
                self._deadline_moved.notify()
        self._count(step, received_at)

    def _count(self, step: Step, received_at: float) -> None:
        """Add a finished step to the counters, and warn if it failed."""
        counters = self._counters
        if step.completes:
            latency = time.monotonic() - received_at
            counters.processed += 1
            counters.latency_sum += latency
            counters.max_latency = max(counters.max_latency, latency)
        if step.undecodable:
            counters.undecodable += 1
            self._warn(f"image dropped: {step.error}")
        elif step.error is not None and step.target is not None and not step.target.started:
            self._warn(f"the pending target is given up: {step.error}")
        elif step.error is not None:
            counters.failed += 1
            self._warn(f"tracking failed on an image: {step.error!r}")

    def _watch(self) -> None:
        """The watchdog thread: publish as a box goes stale, and beat on real time, even in a paused bag."""
        with self._lock:
            while self._running:
                now = self._clock()
                if self._pipeline.report(now).state is not self._state or self._until_heartbeat() <= 0:
                    self._publish_overview()
                until_stale = max(self._pipeline.time_left(now), _SHORTEST_WAIT)
                self._deadline_moved.wait(min(self._until_heartbeat(), until_stale))

    def _until_heartbeat(self) -> float:
        return self._published_at + HEARTBEAT_PERIOD - time.monotonic()

    def _publish_overview(self) -> None:
        if self._running:
            overview = self._pipeline.overview(self._clock())
            self._state, self._published_at = overview.selected.state, time.monotonic()
            self._publish_state(overview)
