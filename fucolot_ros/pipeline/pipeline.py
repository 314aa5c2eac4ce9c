"""The pipeline itself, which takes frames and requests and gives reports, and its settings."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ..files.target_file import MAX_LABEL_LENGTH
from ..tracking import Box, Config, Detection, SavedTarget
from ..tracking.config import as_config
from ..tracking.settings import setting
from .detections import Detected, DetectionsConfig
from .frame import NANOSECONDS, Frame, Pixels
from .frame_history import Arrival, History, Seen
from .freeze import RepeatWatch
from .picks import Click, Pick
from .reports import Overview, Report, State
from .scheduler import Scheduler, Step
from .target import Target, checked_label

_DETECTOR_MESSAGES, _CLICK_DELAY = 100, 0.3
"""How many are kept for a click, and the seconds by which one may be apart from the clicked frame."""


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
        "Raise it for a thermal camera with a slow shutter. With 0, every repeat is tracked as a new image.",
        0.0,
        3600.0,
    )
    max_targets: int = setting(8, "How many targets add_target allows. Each one costs CPU time.", 1, 64)
    detections: DetectionsConfig = field(default_factory=DetectionsConfig)


class Pipeline:
    """Takes frames and requests, and gives reports. The live node and a replay both go through it.

    Both configurations may be replaced at any time; the tracker's applies from the next target.
    A request that is refused raises a ValueError, and changes nothing.
    """

    def __init__(
        self, config: PipelineConfig | None = None, tracker_config: Config | str | None = None
    ) -> None:
        if not isinstance(config, PipelineConfig | None):
            raise ValueError("config must be a PipelineConfig: give a Config or a preset as tracker_config")
        self.config = config or PipelineConfig()
        self.tracker_config = as_config(tracker_config)
        self.history = History()
        self._scheduler, self._repeats = Scheduler(self.history), RepeatWatch()
        self._detected: deque[Detected] = deque(maxlen=_DETECTOR_MESSAGES)
        self._last_id = self._selected_id = 0
        self._header = (0, "")
        self._time_spent = self._processing_time = 0.0
        """Seconds of work on the frame in hand, and on the last one that was reported."""
        self._first_frame_after_stall = 0
        self._paused = False
        self._replayed: Pixels | None = None
        """The pixels of a replay's last frame, which serve for its repeats too."""

    @property
    def idle(self) -> bool:
        """Whether there is no target."""
        return not self._scheduler.targets

    @property
    def dropped(self) -> int:
        """How many frames were passed over for a newer one while there was a target."""
        return self._scheduler.dropped

    @property
    def frozen(self) -> bool:
        """Whether the camera has repeated one picture for `freeze_timeout`, which counts as sending none."""
        return bool(self.history) and self.history.newest.frozen

    def set_target(
        self, box: Box | Pick, stamp: int = 0, label: str = "", add: bool = False
    ) -> tuple[int, str]:
        """Replace every target, or `add` to them. Return the new id and a message."""
        target = self.aim(box, stamp, label, add)
        target.start()
        return self.adopt(target, add)

    def correct_target(self, target_id: int, box: Box | Pick, stamp: int = 0) -> str:
        """Give a target, or with id 0 the selected one, a better box. Return a message."""
        target = self.aim_correction(target_id, box, stamp)
        target.start()
        return self.adopt_correction(target)

    def load_targets(self, saved: Sequence[SavedTarget]) -> list[int]:
        """Add saved targets, all or none, and return their ids. Each is lost until it is found.

        None is selected: what the tracker finds by itself must not be steered on until the operator says so.
        """
        self._check_room(len(saved))
        targets = [Target(each, each.label, self.tracker_config, None) for each in saved]
        for target in targets:
            self._last_id = target.id = self._last_id + 1
            target.number = self.history.count
            self._scheduler.add(target)
        return [target.id for target in targets]

    def saved_target(self, target_id: int = 0) -> SavedTarget:
        """Return the views and label of a target, or with id 0 of the selected one."""
        target = self._chosen(target_id)
        if target.saved is None:
            raise ValueError(f"target {target.id} has had no image yet")
        return target.saved

    def saved_targets(self) -> dict[int, SavedTarget]:
        """Return those of every target that has any, by id."""
        return {key: each.saved for key, each in self._scheduler.targets.items() if each.saved}

    def name_target(self, target_id: int, label: str) -> None:
        """Give a target, or with id 0 the selected one, another label."""
        self._chosen(target_id).label = checked_label(label)

    def remove_target(self, target_id: int) -> None:
        """Stop following one target."""
        self._scheduler.remove(self._known(target_id))

    def select_target(self, target_id: int) -> None:
        """Choose the one that `report` speaks of. It is the first, until this says otherwise."""
        self._selected_id = self._known(target_id)

    def clear_target(self) -> None:
        """Stop following every target. Their ids are not used again."""
        self._scheduler.remove(*self._scheduler.targets)

    def pause(self) -> None:
        """Forget the frames and keep the targets, whose state is NO_IMAGES until another frame comes."""
        self.history.clear()
        self._paused, self._repeats = True, RepeatWatch()

    def process(self, frame: Frame) -> Report:
        """Track the next frame of a replay, in which the stamps are the clock and nothing is late.

        A repeat gets the report of the picture that it repeats, with that one's stamp.
        Raises an ImageError for a frame that cannot be decoded (the stream can go on), and a
        ValueError if a target does not fit its first frame.
        """
        return self.process_all(frame).selected

    def process_all(self, frame: Frame) -> Overview:
        """As `process`, for every target."""
        now = 0.0
        if self.history:
            previous = self.history.newest
            now = previous.last_time + max(frame.stamp - previous.last_stamp, 0) / NANOSECONDS
        if self.receive(frame, now):
            self._replayed = None
        self.history.trim(0.0, 0)
        while step := self.next_step():
            step.run()
            self.finish(step, now)
            if step.error is not None:
                raise step.error
            self._replayed = step.outcome[0] if step.outcome else self._replayed
        return self.overview(now, self._replayed)

    def receive(self, frame: Frame, now: float) -> bool:
        """Take a frame in, and return whether it is a new picture.

        A repeat is neither tracked nor reported: its stamp is not when it was taken. It shows only that the
        camera is still there, and so keeps that picture's boxes fresh until `freeze_timeout`.
        """
        if not self.config.freeze_timeout:
            self._repeats = RepeatWatch()
        elif self._repeats.is_repeat(frame, now, self.config.freeze_timeout):
            self.history.repeat(frame, now, self.config.freeze_timeout)
            return False
        if self._paused or (self.history and self._expired(self.history.newest, now)):
            self._first_frame_after_stall, self._paused = self.history.count + 1, False
        self.history.add(frame, now)
        self.history.trim(self.config.history.seconds, self.config.history.megabytes * 1e6)
        return True

    def receive_detections(self, stamp: int, detections: Iterable[Detection]) -> None:
        """Take an object detector's boxes for the frame with this stamp. They change no target by themselves.

        A stamp that is zero, or later than the newest frame's, is taken for that frame's.
        """
        if self.history:
            frame = self.history.newest.frame
            stamp, size = min(stamp or frame.stamp, frame.stamp), (frame.width, frame.height)
            self._detected.append(Detected.of(stamp, detections, size, self.config.detections))
            if feed := self._scheduler.leading_feed:
                feed.detected = self._detected[-1]

    def detected_near(self, frame: Frame) -> Detected | None:
        """Return the detector's message whose boxes a click on this frame would take, if there is one."""
        nearest = min(reversed(self._detected), key=lambda each: abs(each.stamp - frame.stamp), default=None)
        is_near = nearest and abs(nearest.stamp - frame.stamp) <= _CLICK_DELAY * NANOSECONDS
        return nearest if nearest and is_near and nearest.size == (frame.width, frame.height) else None

    def expects(self, stamp: int | Seen) -> bool:
        """Whether a frame with this stamp may be just about to arrive."""
        if not self.history or isinstance(stamp, Seen):
            return False
        return 0 < stamp - self.history.newest.last_stamp <= self.config.image_timeout * NANOSECONDS

    def aim(self, box: Box | Pick, stamp: int | Seen = 0, label: str = "", add: bool = False) -> Target:
        """Check a request for a target, and find its frame.

        This is the first of the three parts of `set_target`, before `Target.start` and `adopt`. They are
        apart so that the slow one in the middle can run outside a lock.
        """
        if add:
            self._check_room()
        like = self._scheduler.leading_feed if add else None
        origin = self._origin(box, stamp)
        if detection := self._detection_under(box, origin):
            box, label = detection.box, label or detection.label[:MAX_LABEL_LENGTH]
        return Target(box, label, self.tracker_config, origin, like)

    def adopt(self, target: Target, add: bool = False) -> tuple[int, str]:
        """Follow a target from `aim`, in place of the others or beside them. Return its id and a message."""
        if not add:
            self.clear_target()
        self._check_room()
        self._check_distinct(target)
        self._last_id = target.id = self._last_id + 1
        if self.idle:
            self._selected_id = target.id
        self._scheduler.add(target)
        return target.id, target.describe()

    def aim_correction(self, target_id: int, box: Box | Pick, stamp: int | Seen = 0) -> Target:
        """As `aim`, for `correct_target`."""
        earlier = self._chosen(target_id)
        if (origin := self._origin(box, stamp)) is None:
            raise ValueError("there is no image to correct a target in")
        if detection := self._detection_under(box, origin):
            box = detection.box
        target = Target(box, earlier.label, earlier.config, origin, self._scheduler.leading_feed)
        target.correct(earlier)
        return target

    def adopt_correction(self, target: Target) -> str:
        """As `adopt`, for `correct_target`."""
        self._known(target.id)
        self._check_distinct(target)
        self._scheduler.add(target)
        return target.describe()

    def next_step(self, burst: int = 0) -> Step | None:
        """Return the next work to `run` and `finish`, one at a time. The selected target goes first.

        The newest frame wins, unless no more than `burst` older ones are waiting.
        """
        return self._scheduler.next_step(burst, self._selected)

    def finish(self, step: Step, now: float, processing_time: float = 0.0) -> Report | None:
        """Return the selected target's report for the frame, as soon as it has one.

        There is none for a frame that is old or undecodable, or that was meant for earlier targets.
        """
        if not self._scheduler.wants(step):
            return None
        target, frame = step.target, step.arrival.frame
        was_selected = target is not None and target is self._selected
        self._time_spent = processing_time + (0.0 if step.begins else self._time_spent)
        if target:
            self._record(step, target)
        if not self._scheduler.finish(step):
            return None
        self._header, self._processing_time = (frame.stamp, frame.frame_id), self._time_spent
        if target:
            target.header = self._header
        if was_selected or (step.completes and self._selected is None):
            return self.report(now, step.outcome[0] if step.outcome else None)
        return None

    def report(self, now: float, pixels: Pixels | None = None) -> Report:
        """Return the state of the selected target at `now`."""
        if (target := self._selected) is None:
            return Report(*self._header, State.IDLE, pixels=pixels)
        return self._report(target, now, pixels)

    def overview(self, now: float, pixels: Pixels | None = None) -> Overview:
        """Return the state of every target at `now`."""
        reports = (self._report(target, now, pixels) for target in self._scheduler.targets.values())
        return Overview(*self._header, self.report(now, pixels), tuple(reports))

    def time_left(self, now: float) -> float:
        """Seconds until a state could change by the passing of time alone."""
        if self.idle or not self.history:
            return math.inf
        arrivals = (self.history.newest, *(target.arrival for target in self._scheduler.targets.values()))
        remaining = (self.config.image_timeout - (now - each.last_time) for each in arrivals if each)
        return min((seconds for seconds in remaining if seconds > 0), default=math.inf)

    @property
    def _selected(self) -> Target | None:
        return self._scheduler.targets.get(self._selected_id)

    def _known(self, target_id: int) -> int:
        if target_id not in self._scheduler.targets:
            ids = ", ".join(map(str, self._scheduler.targets)) or "none"
            raise ValueError(f"there is no target {target_id}; the ids in use are: {ids}")
        return target_id

    def _chosen(self, target_id: int) -> Target:
        if not target_id and self._selected is None:
            raise ValueError("no target is selected: give a target's id")
        return self._scheduler.targets[self._known(target_id or self._selected_id)]

    def _origin(self, box: Box | Pick, stamp: int | Seen) -> Arrival | None:
        if isinstance(stamp, Seen):
            return self.history.seen(stamp)
        if self.history and stamp:
            return self.history.find(stamp, self.config.image_timeout, estimated=callable(box))
        return self.history.newest if self.history else None

    def _detection_under(self, box: Box | Pick, origin: Arrival | None) -> Detection | None:
        if isinstance(box, Click) and origin and (detected := self.detected_near(origin.frame)):
            return detected.under(*box.point(*detected.size))
        return None

    def _check_distinct(self, target: Target) -> None:
        for other in self._scheduler.targets.values():
            if other.id != target.id and target.is_on(other):
                raise ValueError(f"what is in this box is target {other.id} already")

    def _check_room(self, newcomers: int = 1) -> None:
        if len(self._scheduler.targets) + newcomers > self.config.max_targets:
            raise ValueError(f"max_targets is {self.config.max_targets}: remove a target first, or raise it")

    def _record(self, step: Step, target: Target) -> None:
        target.number = step.arrival.number
        if step.outcome is not None:
            target.record(step.arrival, *step.outcome)
        elif step.error is not None and not step.undecodable:
            target.result = None
            if not target.started:
                self._scheduler.remove(target.id)  # A pending box that does not fit the first frame.

    def _report(self, target: Target, now: float, pixels: Pixels | None) -> Report:
        result, seen = target.result, target.sighting
        fresh = target.header and not (self._paused or self.frozen or self._expired(target.arrival, now))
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
        if self._expired(self.history.newest, now):
            return State.NO_IMAGES
        catching_up = target.header is None
        if catching_up or not target.started:
            return State.PENDING
        if target.tracked and not self._expired(target.arrival, now):
            return State.TRACKING
        just_resumed = self._first_frame_after_stall == self.history.count
        if just_resumed and target.number < self._first_frame_after_stall:
            return State.NO_IMAGES  # Not LOST for the moment that the first frame after a stall takes.
        return State.LOST

    def _expired(self, arrival: Arrival | None, now: float) -> bool:
        return arrival is None or arrival.frozen or now - arrival.last_time >= self.config.image_timeout
