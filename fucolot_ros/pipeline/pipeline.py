"""The pipeline itself, which takes frames and requests and gives reports, and its settings."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..tracking import Box, Config
from ..tracking.settings import setting
from .frame import NANOSECONDS, Frame, Pixels
from .frame_history import History
from .freeze import FreezeWatch
from .picks import Pick
from .registry import TargetRegistry
from .reports import Overview, Report, State
from .steps import Round, Step
from .target import Target


@dataclass(frozen=True)
class HistoryConfig:
    """How many past frames are kept for a target that is marked in an old one."""

    seconds: float = setting(
        3.0,
        "How many seconds old the image may be that a target is marked in. Raise it for a slow video link.",
        0.0,
        60.0,
    )
    megabytes: float = setting(
        256.0, "The memory for past images. Raise it if large images cut history.seconds short.", 0.0, 16384.0
    )


@dataclass(frozen=True)
class PipelineConfig:
    """The settings that are about the stream, and not about a target's tracker."""

    image_timeout: float = setting(
        0.5,
        "How many seconds a box stays fresh after its image arrived. Then target_lost is raised. "
        "Lower it for a fast control loop; keep it above the time between two images.",
        0.01,
        60.0,
    )
    history: HistoryConfig = field(default_factory=HistoryConfig)
    freeze_timeout: float = setting(
        1.0,
        "How many seconds a camera may repeat one image exactly before it counts as dead. "
        "Raise it for a thermal camera with a slow shutter; 0 never gives up on it.",
        0.0,
        3600.0,
    )
    max_targets: int = setting(8, "How many targets add_target allows. Each one costs CPU time.", 1, 64)


class Pipeline:
    """Takes frames and requests, and gives reports. The live node and a replay both go through it.

    Both configurations may be replaced at any time; the tracker's applies from the next target.
    A request that is refused raises a ValueError, and changes nothing.
    """

    def __init__(self, config: PipelineConfig | None = None, tracker_config: Config | None = None) -> None:
        self.config = config or PipelineConfig()
        self.tracker_config = tracker_config or Config()
        self.history = History()
        self.dropped = 0
        """Frames that were passed over for a newer one while there was a target."""
        self._registry, self._freeze = TargetRegistry(), FreezeWatch()
        self._round: Round | None = None
        self._last_reported_frame = 0
        self._header = (0, "")
        self._processing_time = 0.0
        self._first_frame_after_stall = 0
        self._paused = False

    @property
    def idle(self) -> bool:
        """Whether there is no target."""
        return not self._registry.groups

    @property
    def frozen(self) -> bool:
        """Whether the camera repeats one picture, which counts as sending none."""
        return self._freeze.frozen

    def set_target(
        self, box: Box | Pick, stamp: int = 0, label: str = "", add: bool = False
    ) -> tuple[int, str]:
        """Replace every target, or `add` to them. Return the new id and a message."""
        target = self.aim(box, stamp, label, add)
        target.start()
        return self.adopt(target, add)

    def remove_target(self, target_id: int) -> None:
        """Stop following one target."""
        self._registry.remove(self._registry.find(target_id))

    def select_target(self, target_id: int) -> None:
        """Choose the one that `report` speaks of. It is the first, until this says otherwise."""
        self._registry.selected = self._registry.find(target_id)

    def clear_target(self) -> None:
        """Stop following every target."""
        self._registry.clear()

    def pause(self) -> None:
        """Forget the frames and keep the targets, whose state is NO_IMAGES until another frame comes."""
        self.history.clear()
        self._paused, self._freeze = True, FreezeWatch()

    def process(self, frame: Frame) -> Report:
        """Track the next frame of a replay, in which the stamps are the clock and nothing is late.

        Raises an ImageError for a frame that cannot be decoded (the stream can go on), and a
        ValueError if a target does not fit its first frame.
        """
        return self.process_all(frame).selected

    def process_all(self, frame: Frame) -> Overview:
        """As `process`, for every target."""
        now, pixels = 0.0, None
        if self.history:
            previous = self.history.newest
            now = previous.time + max(frame.stamp - previous.frame.stamp, 0) / NANOSECONDS
        self.receive(frame, now)
        self.history.trim(0.0, 0)
        while step := self.next_step():
            step.run()
            self.finish(step, now)
            if step.error is not None:
                raise step.error
            pixels = step.outcome[0] if step.outcome else pixels
        return self.overview(now, pixels)

    def receive(self, frame: Frame, now: float) -> None:
        """Take a frame in, without decoding it."""
        if self._paused or (self.history and self._expired(self.history.newest.time, now)):
            self._first_frame_after_stall, self._paused = self.history.count + 1, False
        self.history.add(frame, now)
        self._freeze.see(frame, now, self.config.freeze_timeout)
        self.history.trim(self.config.history.seconds, self.config.history.megabytes * 1e6)

    def expects(self, stamp: int) -> bool:
        """Whether a frame with this stamp may be just about to arrive."""
        if not self.history:
            return False
        return 0 < stamp - self.history.newest.frame.stamp <= self.config.image_timeout * NANOSECONDS

    def aim(self, box: Box | Pick, stamp: int = 0, label: str = "", add: bool = False) -> Target:
        """Check a request for a target, and find its frame.

        This is the first of the three parts of `set_target`, before `Target.start` and `adopt`. They are
        apart so that the slow one in the middle can run outside a lock.
        """
        origin = None
        if add:
            self._registry.check_room(self.config.max_targets)
        if self.history:
            origin = self.history.newest
            if stamp:
                origin = self.history.find(stamp, self.config.image_timeout, estimated=callable(box))
        running_feed = self._registry.groups[0].feed if add and not self.idle else None
        return Target(box, label, self.tracker_config, origin, running_feed)

    def adopt(self, target: Target, add: bool = False) -> tuple[int, str]:
        """Follow a target from `aim`, in place of the others or beside them. Return its id and a message."""
        if not add:
            self._registry.clear()
        self._registry.check_room(self.config.max_targets)
        self._registry.add(target)
        return target.id, target.describe()

    def next_step(self, burst: int = 0) -> Step | None:
        """Return the next work to `run` and `finish`, one at a time. The selected target goes first.

        The newest frame wins, unless no more than `burst` older ones are waiting.
        """
        if self._round and self._round.group in self._registry.groups:
            return self._round.next_step()
        self._round = None
        if not self.history:
            return None
        if self.idle:
            return (
                Step(None, self.history.newest) if self.history.count != self._last_reported_frame else None
            )
        round = self._registry.next_round(self.history, burst, self._last_reported_frame)
        return round.next_step() if round else None

    def finish(self, step: Step, now: float, processing_time: float = 0.0) -> Report | None:
        """Return the selected target's report for the frame, as soon as it has one.

        There is none for a frame that is old or undecodable, or that was meant for earlier targets.
        """
        round, target, arrival = step.round, step.target, step.arrival
        still_wanted = round.group in self._registry.groups if round else self.idle
        if not still_wanted:
            return None
        was_selected = target is not None and target is self._registry.selected
        if round and target:
            self._apply(step, round, target)
            round.processing_time += processing_time
            processing_time = round.processing_time
        if step.undecodable or not step.current or arrival.number <= self._last_reported_frame:
            return None
        self._header = (arrival.frame.stamp, arrival.frame.frame_id)
        self._processing_time = processing_time
        if round and target:
            round.group.caught_up, target.header = True, self._header
        if self._round is None:
            self._last_reported_frame, step.completes = arrival.number, True
        if was_selected or (step.completes and self._registry.selected is None):
            return self.report(now, step.outcome[0] if step.outcome else None)
        return None

    def report(self, now: float, pixels: Pixels | None = None) -> Report:
        """Return the state of the selected target at `now`."""
        if self._registry.selected is None:
            return Report(*self._header, State.IDLE, pixels=pixels)
        return self._report(self._registry.selected, now, pixels)

    def overview(self, now: float, pixels: Pixels | None = None) -> Overview:
        """Return the state of every target at `now`."""
        reports = (self._report(target, now, pixels) for target in self._registry.targets)
        return Overview(*self._header, self.report(now, pixels), tuple(reports))

    def time_left(self, now: float) -> float:
        """Seconds until a state could change by the passing of time alone."""
        if self.idle or not self.history:
            return math.inf
        times = (self.history.newest.time, *(target.time for target in self._registry.targets))
        remaining = (self.config.image_timeout - (now - time) for time in times)
        return min((seconds for seconds in remaining if seconds > 0), default=math.inf)

    def _apply(self, step: Step, round: Round, target: Target) -> None:
        group, number = round.group, step.arrival.number
        if group.caught_up:
            self.dropped += max(number - group.number - 1, 0)
        group.number = target.number = number
        if step.outcome is not None:
            target.record(step.arrival, *step.outcome)
        elif step.error is not None and not step.undecodable:
            target.result = None
            if target.sighting is None:
                self._registry.remove(target)  # A pending box that does not fit the first frame.
        round.waiting = [each for each in round.waiting if each is not target and each in group.targets]
        self._round = round if round.waiting and not step.undecodable else None

    def _report(self, target: Target, now: float, pixels: Pixels | None) -> Report:
        result, seen = target.result, target.sighting
        fresh = target.header and not (self._paused or self.frozen or self._expired(target.time, now))
        return Report(
            *(target.header or self._header),
            self._state(target, now),
            target.id,
            target.label,
            confidence=result.confidence if result is not None and fresh else 0.0,
            box=None if result is None else result.box,
            sighting=seen,
            time_since_seen=-1.0 if seen is None else now - seen.time,
            processing_time=self._processing_time,
            pixels=pixels,
        )

    def _state(self, target: Target, now: float) -> State:
        """The one rule lives here: TRACKING needs a fresh, trusted box."""
        if not self.history:
            return State.NO_IMAGES if self._paused else State.PENDING
        if self.frozen or self._expired(self.history.newest.time, now):
            return State.NO_IMAGES
        catching_up = target.header is None
        if catching_up or target.sighting is None:
            return State.PENDING
        if target.tracked and not self._expired(target.sighting.time, now):
            return State.TRACKING
        just_resumed = self._first_frame_after_stall == self.history.count
        if just_resumed and target.number < self._first_frame_after_stall:
            return State.NO_IMAGES  # Not LOST for the moment that the first frame after a stall takes.
        return State.LOST

    def _expired(self, time: float, now: float) -> bool:
        return now - time >= self.config.image_timeout
