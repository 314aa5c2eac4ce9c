"""The page on a recording. One thread plays it, and another tracks ahead as fast as it can."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Protocol

from ..files import target_file
from ..geometry.bearing import Ray
from ..interface.parameters import Settings
from ..interface.preview import Jpeg, Outline, Preview
from ..io.recording import Recording, Shot
from ..io.results import header_line
from ..pipeline import Frame, Pipeline, Report
from ..pipeline.frame import NANOSECONDS, format_stamp
from ..pipeline.frame_history import Seen
from ..pipeline.picks import Edges, pick
from ..pipeline.pixels.encodings import ImageDecoder
from ..pipeline.pixels.errors import ImageError
from ..tracking import Box
from ..tracking.saved_targets import some_targets_in
from .station import Situation, Station, TargetLine, degrees_of
from .timeline import Timeline

_READ_ON = 30
"""Frames that are quicker to read through than to seek over."""
_LONGEST_PAUSE, _SEEK_PATIENCE = 1.0, 60.0


class Optics(Protocol):
    """What is known of a recording's lens."""

    def with_focal_length(self, shot: Shot, frame: Frame) -> Frame:
        """Return a frame with the focal length that was recorded with it."""

    def ray(self, shot: Shot, width: int, height: int, point: tuple[float, float] | None) -> Ray | None:
        """Return the bearing of a point."""


class _Cursor:
    """Reads a recording's frames in any order, and quickest in their own."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._shots: Iterator[Shot] = iter(())
        self._last: Shot | None = None

    def at(self, index: int) -> Shot | None:
        """Return the frame with this index, or the last one if the recording ends before it."""
        if not (self._last and 0 <= index - self._last.index <= _READ_ON):
            self._shots, self._last = self._recording.shots_towards(index), None
        while not (self._last and self._last.index >= index) and (shot := next(self._shots, None)):
            self._last = shot
        return self._last


class RecordingStation(Station):
    """Shows the frames from `first` up to `end`, which is an estimate until it is reached, or a `limit`.

    It begins paused. `reopen` gives each thread a recording of its own.
    """

    def __init__(
        self,
        reopen: Callable[[], AbstractContextManager[Recording]],
        settings: Settings,
        optics: Optics,
        first: Shot,
        estimated_end: int,
        end: int | None,
    ) -> None:
        super().__init__()
        self._settings, self._optics, self._first = settings, optics, first
        self._estimated_end, self._end = estimated_end, end or 2**32
        self._changed = threading.Condition()
        self._timelines: dict[int, Timeline] = {}
        self._last_id = self._selected = 0
        self._shot, self._jpeg = first, Jpeg.of(first.decode(ImageDecoder()))
        self._sought: int | None = None
        self._playing = self._closed = False
        self._fault = ""
        self._threads = [
            threading.Thread(target=self._read, args=(reopen, work), daemon=True)
            for work in (self._play, self._track)
        ]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """End the threads."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(2.0)

    def watch(self, show: Callable[[Preview], None] | None) -> None:
        """Show the present frame, or pause when the last viewer has gone."""
        with self._changed:
            self.show, self._playing = show, self._playing and show is not None
            self._publish()

    def situation(self) -> Situation:
        """Return the state in the frame that is shown."""
        with self._changed:
            shot, timelines = self._shot, self._timelines
            end = self._end if self._end < 2**32 else max(self._estimated_end, shot.index + 2)
            playback = {
                "playing": self._playing,
                "frame": shot.index if self._sought is None else self._sought,
                "first": self._first.index,
                "last": end - 1,
                "seconds": (shot.time - self._first.time) / NANOSECONDS,
                "left": max((each.frames_left(end) for each in timelines.values()), default=0),
            }
            lines, warnings = self._lines(), [*filter(None, [self._fault]), *self.warnings]
            stopped = "tracker" if self._fault else ""
            return Situation(lines, self._selected, stopped, self._bearing(), None, warnings, playback)

    def mark(self, action: str, target_id: int, edges: Edges, seen: Seen) -> None:
        """Go back to the frame that was seen, begin a stretch there, and play."""
        if action != "correct":
            self._check_room(1)
        timeline = (
            self._known(target_id) if action == "correct" else Timeline(self._last_id + 1, self._settings)
        )
        self.play(False, seen.number)
        with self._changed:
            self._changed.wait_for(lambda: self._sought is None or self._fault, _SEEK_PATIENCE)
            shot = self._shot
        if (shot.index, shot.stamp) != seen:
            raise ValueError("that picture cannot be read again: pick once more")
        pipeline = timeline.pipeline_for(self._frame(shot), pick(*edges))
        with self._changed:
            if action == "set":
                self.stop()
            if action == "set" or self._selected not in self._timelines:
                self._selected = timeline.id
            self._begin(timeline, shot, pipeline)
            self._playing = True

    def name(self, target_id: int, label: str) -> None:
        """Give a target another label."""
        with self._changed:
            self._known(target_id).label = label
            self._publish()

    def select(self, target_id: int) -> None:
        """Choose a target."""
        self._selected = self._known(target_id).id

    def remove(self, target_id: int) -> None:
        """Forget a target, with its results."""
        with self._changed:
            del self._timelines[self._known(target_id).id]
            self._selected *= self._selected in self._timelines
            self._publish()

    def stop(self) -> None:
        """End every target's stretch at this frame. The results before it are kept."""
        with self._changed:
            for timeline in self._timelines.values():
                timeline.end(self._shot.index)
            self._publish()

    def save(self, target_id: int) -> bytes:
        """Return a target file, with the newest views."""
        timeline = self._known(target_id)
        assert timeline.saved
        return target_file.encode([timeline.saved._replace(label=timeline.label)])

    def load(self, data: bytes, box: Box | None) -> None:
        """Search for a file's targets from this frame on."""
        saved, shot = some_targets_in(data, box), self._shot
        self._check_room(len(saved))
        for each in saved:
            timeline = Timeline(self._last_id + 1, self._settings, each)
            pipeline = timeline.pipeline_for(self._frame(shot), None)
            with self._changed:
                self._selected = self._selected or timeline.id  # Nothing steers on a recording.
                self._begin(timeline, shot, pipeline)
                self._playing = True

    def play(self, playing: bool, frame: int | None) -> None:
        """Play or pause. At the end, playing starts again."""
        with self._changed:
            if frame is None and playing and self._shot.index + 1 >= self._end:
                frame = 0
            if frame is not None:
                self._sought = min(max(frame, self._first.index), self._end - 1)
            self._playing = playing
            self._changed.notify_all()

    def result(self) -> bytes:
        """Return the CSV that `fucolot track` writes, for the frames that have been tracked."""
        with self._changed:
            several = len(self._timelines) > 1
            rows = [row for timeline in self._timelines.values() for row in timeline.rows(several)]
        if not rows:
            raise ValueError("nothing has been tracked yet")
        rows.sort(key=lambda each: each[0].frame)
        lines = (row.format(format_stamp(stamp)) for row, stamp in rows)
        return (header_line(several, located=False) + "".join(lines)).encode()

    def _known(self, target_id: int) -> Timeline:
        if (timeline := self._timelines.get(target_id or self._selected)) is None:
            raise ValueError(f"there is no target {target_id}" if target_id else "no target is selected")
        return timeline

    def _check_room(self, newcomers: int) -> None:
        if len(self._timelines) + newcomers > (most := self._settings.pipeline.max_targets):
            raise ValueError(f"max_targets is {most}: remove a target first, or raise it")

    def _begin(self, timeline: Timeline, shot: Shot, pipeline: Pipeline) -> None:
        self._timelines[timeline.id], self._last_id = timeline, max(self._last_id, timeline.id)
        timeline.begin(shot.index, shot.stamp, pipeline)
        self._publish()

    def _frame(self, shot: Shot) -> Frame:
        return self._optics.with_focal_length(shot, Frame.of(shot.stamp, shot.frame_id, shot.image))

    def _lines(self) -> list[TargetLine]:
        return [each.line(self._shot.index) for each in self._timelines.values()]

    def _bearing(self) -> tuple[float, float] | None:
        timeline = self._timelines.get(self._selected)
        _, report = timeline.results.get(self._shot.index, (0, None)) if timeline else (0, None)
        if not (report and (seen := report.sighting)) or report.target_lost:
            return None
        ray = self._optics.ray(self._shot, seen.width, seen.height, seen.centre)
        return degrees_of(ray) if ray else None

    def _publish(self) -> None:
        """Under the lock: wake the threads, and show the present frame with its boxes."""
        self._changed.notify_all()
        if show := self.show:
            tracked = [each for each in self._lines() if each.state == "TRACKING"]
            outlines = [Outline(each.id, each.label, each.edges) for each in tracked if each.edges]
            show(
                Preview(Seen(self._shot.index, self._shot.stamp), "", time.monotonic(), self._jpeg, outlines)
            )

    def _read(
        self, reopen: Callable[[], AbstractContextManager[Recording]], work: Callable[[_Cursor], None]
    ) -> None:
        try:
            with reopen() as recording:
                work(_Cursor(recording))
        except Exception as error:  # The results so far can still be downloaded.
            self._fault = f"the recording cannot be followed any further: {error}"

    def _frame_to_show(self) -> int | None:
        """Playing waits for the tracker, so that no frame passes without its box."""
        following = self._shot.index + 1
        is_ready = self._playing and not any(each.awaits(following) for each in self._timelines.values())
        return following if self._sought is None and is_ready else self._sought

    def _play(self, cursor: _Cursor) -> None:
        decoder, due = ImageDecoder(), 0.0
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closed or self._frame_to_show() is not None)
                if self._closed or (index := self._frame_to_show()) is None:
                    return
            shot, jpeg = cursor.at(min(index, self._end - 1)) or self._shot, self._jpeg
            try:
                jpeg = Jpeg.of(shot.decode(decoder))
            except ImageError as error:
                self.warn(f"frame {shot.index} is dropped: {error}")
            if self._sought is None:
                interval = min(max(shot.time - self._shot.time, 0) / NANOSECONDS, _LONGEST_PAUSE)
                due = max(due + interval, time.monotonic())
                time.sleep(max(due - time.monotonic(), 0))
            with self._changed:
                if shot.index < index:
                    self._end, self._playing = shot.index + 1, False
                elif index != self._frame_to_show():
                    continue
                self._shot, self._jpeg = shot, jpeg
                self._sought = None if self._sought == index else self._sought
                self._publish()

    def _track(self, cursor: _Cursor) -> None:
        while True:
            with self._changed:
                timelines = self._timelines.values()
                self._changed.wait_for(
                    lambda: self._closed or any(t.unfinished for t in self._timelines.values())
                )
                if self._closed:
                    return
                wanted = [key for each in timelines for key in each.leading_to(self._shot.index)]
                index = min(wanted or [key for each in timelines for key in each.unfinished])
                due = [(each, each.unfinished[index]) for each in timelines if index in each.unfinished]
            shot = cursor.at(min(index, self._end - 1))
            if shot is None or shot.index < index:
                with self._changed:
                    self._end = min(self._end, index)
                    for timeline, _ in due:
                        timeline.unfinished.pop(index, None)
                    self._changed.notify_all()
                continue
            reports = [self._report(pipeline, shot) for _, pipeline in due]
            with self._changed:
                for (timeline, pipeline), report in zip(due, reports, strict=True):
                    timeline.record(index, shot.stamp, pipeline, report)
                self._publish() if index == self._shot.index else self._changed.notify_all()

    def _report(self, pipeline: Pipeline, shot: Shot) -> Report | None:
        try:
            return pipeline.process(self._frame(shot))
        except ImageError:
            return None
