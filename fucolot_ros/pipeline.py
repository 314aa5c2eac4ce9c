"""What a camera stream means for a target: states, history, catching up and stalls.

There is no ROS and no clock here. `now` is in seconds, from any origin, and never goes back.
A replay needs two calls:

    pipeline = Pipeline()
    pipeline.set_target((300, 200, 40, 80))
    for frame in frames:
        report = pipeline.process(frame)

The node makes the same calls in pieces, so that the slow ones (`Target.start` and `Step.run`)
happen outside the lock that it holds for all others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from .frames import NANOSECONDS, Frame, Pixels
from .freeze import FreezeWatch
from .history import History
from .reports import Report, State
from .target import Step, Target, format_box
from .tracking import Box, Config
from .tracking.settings import setting

__all__ = ["Frame", "HistoryConfig", "Pipeline", "PipelineConfig", "Report", "State"]


@dataclass(frozen=True)
class HistoryConfig:
    seconds: float = setting(3.0, "How far back a target's stamp may lie.", 0.0, 60.0)
    megabytes: float = setting(
        256.0, "Memory for past images; it shortens the history of large ones.", 0.0, 16384.0
    )


@dataclass(frozen=True)
class PipelineConfig:
    image_timeout: float = setting(
        0.5,
        "Seconds after its image arrived for which a box is fresh. Then target_lost is raised.",
        0.01,
        60.0,
    )
    history: HistoryConfig = field(default_factory=HistoryConfig)
    freeze_timeout: float = setting(
        1.0, "Seconds for which a noisy camera may repeat a picture bit for bit; 0 is for ever.", 0.0, 3600.0
    )


class Pipeline:
    """Both configurations may be replaced at any time; the tracker's applies from the next target."""

    def __init__(self, config: PipelineConfig | None = None, tracker_config: Config | None = None) -> None:
        self.config = config or PipelineConfig()
        self.tracker_config = tracker_config or Config()
        self.history = History()
        self._freeze = FreezeWatch()
        self.dropped = 0
        """Frames that were passed over for a newer one while there was a target."""
        self._target: Target | None = None
        self._last_id = 0
        self._reported = 0  # The number of the last frame that got its own report.
        self._header = (0, "")
        self._processing_time = 0.0
        self._resumed = 0  # The number of the first frame after the last stall.

    @property
    def idle(self) -> bool:
        return self._target is None

    @property
    def frozen(self) -> bool:
        """Whether the camera repeats one picture, which counts as sending none."""
        return self._freeze.frozen

    def set_target(self, box: Box, stamp: int = 0, label: str = "") -> tuple[int, str]:
        """Return the new id and a message, or raise a ValueError and keep the current target."""
        target = self.aim(box, stamp, label)
        target.start()
        return self.adopt(target)

    def clear_target(self) -> None:
        self._target = None

    def process(self, frame: Frame) -> Report:
        """Track the next frame of a replay, in which the stamps are the clock and nothing is late.

        Raises an ImageError for a frame that cannot be decoded (the stream can go on), and a
        ValueError if the target does not fit its first frame.
        """
        now = 0.0
        if self.history:
            previous = self.history.newest
            now = previous.time + max(frame.stamp - previous.frame.stamp, 0) / NANOSECONDS
        self.receive(frame, now)
        self.history.trim(0.0, 0)
        while step := self.next_step():
            step.run()
            report = self.finish(step, now)
            if step.error is not None:
                raise step.error
            if report is not None:
                return report
        return self.report(now)

    def receive(self, frame: Frame, now: float) -> None:
        """Take a frame in, without decoding it."""
        if self.history and self._expired(self.history.newest.time, now):
            self._resumed = self.history.count + 1
        self.history.add(frame, now)
        self._freeze.see(frame, now, self.config.freeze_timeout)
        self.history.trim(self.config.history.seconds, self.config.history.megabytes * 1e6)

    def expects(self, stamp: int) -> bool:
        """Whether a frame with this stamp may be just about to arrive."""
        if not self.history:
            return False
        return 0 < stamp - self.history.newest.frame.stamp <= self.config.image_timeout * NANOSECONDS

    def aim(self, box: Box, stamp: int = 0, label: str = "") -> Target:
        """Check a request and find its frame. `start` the result, then `adopt` it."""
        origin = None
        if self.history:
            origin = self.history.find(stamp, self.config.image_timeout) if stamp else self.history.newest
        return Target(box, label, self.tracker_config, origin)

    def adopt(self, target: Target) -> tuple[int, str]:
        self._last_id += 1
        self._target, target.id = target, self._last_id
        seen = target.sighting
        if seen is None:
            return target.id, f"target {target.id} is pending until the first image"
        message = f"target {target.id} is at {format_box(seen.box)}"
        if seen.box != tuple(target.roi):
            message += f", clipped to the {seen.width}x{seen.height} image"
        return target.id, message

    def next_step(self, burst: int = 0) -> Step | None:
        """Return the next work to `run` and `finish`, one at a time.

        The newest frame wins, unless no more than `burst` older ones are waiting.
        """
        target, newest = self._target, self.history.count
        if newest == self._reported and (target is None or target.number >= newest):
            return None
        if target is None:
            return Step(None, self.history.newest)
        if target.sighting is None:
            target.lag = 0
            return Step(target, self.history.at(target.number + 1)) if target.number < newest else None
        if target.lag is None:
            target.lag = newest - target.number
        elif target.number == newest:
            return None
        elif target.caught_up and newest - target.number - 1 <= burst:
            return Step(target, self.history.at(target.number + 1))
        # Each step gains one frame on the camera, so even a slow tracker catches up: it skips more.
        target.lag = max(target.lag - 1, 0)
        arrival = self.history.at(newest - target.lag)
        target.lag = newest - arrival.number
        return Step(target, arrival, current=target.lag == 0)

    def finish(self, step: Step, now: float, processing_time: float = 0.0) -> Report | None:
        """Return the frame's report, unless it is old, undecodable or was meant for an earlier target."""
        target, arrival = step.target, step.arrival
        if target is not self._target:
            return None
        if target is not None:
            self._apply(step, target)
        if step.undecodable or not step.current or arrival.number <= self._reported:
            return None
        if target is not None:
            target.caught_up = True
        self._reported = arrival.number
        self._header = (arrival.frame.stamp, arrival.frame.frame_id)
        self._processing_time = processing_time
        return self.report(now, step.outcome[0] if step.outcome else None)

    def report(self, now: float, pixels: Pixels | None = None) -> Report:
        """Return the state at `now`. The one rule lives here: TRACKING needs a fresh, trusted box."""
        target = self._target
        if target is None:
            return Report(*self._header, State.IDLE)
        state, result, seen = self._state(target, now), target.result, target.sighting
        fresh = target.caught_up and not (self.frozen or self._expired(target.time, now))
        return Report(
            *self._header,
            state,
            target.id,
            target.label,
            confidence=result.confidence if result is not None and fresh else 0.0,
            box=None if result is None else result.box,
            sighting=seen,
            time_since_seen=-1.0 if seen is None else now - seen.time,
            processing_time=self._processing_time,
            pixels=pixels,
        )

    def time_left(self, now: float) -> float:
        """Seconds until the state could change by the passing of time alone."""
        target = self._target
        if target is None or not self.history:
            return math.inf
        ages = (now - target.time, now - self.history.newest.time)
        return min((left for age in ages if (left := self.config.image_timeout - age) > 0), default=math.inf)

    def _apply(self, step: Step, target: Target) -> None:
        if target.caught_up:
            self.dropped += step.arrival.number - target.number - 1
        target.number = step.arrival.number
        if step.outcome is not None:
            target.record(step.arrival, *step.outcome)
        elif step.error is not None and not step.undecodable:
            target.result = None
            if target.sighting is None:
                self._target = None  # A pending box that does not fit the first frame.

    def _state(self, target: Target, now: float) -> State:
        if not self.history:
            return State.PENDING
        if self.frozen or self._expired(self.history.newest.time, now):
            return State.NO_IMAGES
        result, seen = target.result, target.sighting
        if not target.caught_up or seen is None:
            return State.PENDING
        if result is not None and not result.lost and not self._expired(seen.time, now):
            return State.TRACKING
        if target.number < self._resumed == self.history.count:
            return State.NO_IMAGES  # Not LOST for the moment that the first frame after a stall takes.
        return State.LOST

    def _expired(self, time: float, now: float) -> bool:
        return now - time >= self.config.image_timeout
