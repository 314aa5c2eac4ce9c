"""Runs trackers over runs: one pass from the first box, with no resets."""

from __future__ import annotations

import logging
import math
import multiprocessing
import signal
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from ..tracking import Config, Result, Tracker
from .baselines import Baseline, start_tracker
from .footage import numbered_frames
from .metrics import Track
from .runs import Run

Trackers = Mapping[str, Config | str]
"""By the name to report: our tracker's settings, or one of `BASELINES`."""
Tracks = dict[str, dict[str, Track]]
"""By tracker, then by run."""

_log = logging.getLogger(__name__)
_NOTHING = Result((math.nan,) * 4, True, math.nan)
_frames_done: Any = None
"""In a worker, the count that all of them share. Negative tells them to stop."""


def evaluate(
    runs: list[Run],
    trackers: Trackers,
    jobs: int = 1,
    progress: Callable[[int], object] = lambda frames: None,
) -> Tracks:
    """Track every run with every tracker, in up to `jobs` processes. `progress` hears of frames done."""
    passes = [[Pass(run, name, settings) for name, settings in trackers.items()] for run in runs]
    tracks = perform(passes, jobs, progress)
    return {name: {run.name: tracks[name, run.name] for run in runs} for name in trackers}


def perform(passes: list[list[Pass]], jobs: int, progress: Callable[[int], object]) -> _Outcomes:
    """Feed each pass its run's frames, and return the outcomes by the names of the pass and of the run.

    Each inner list holds the passes over one run.
    """
    by_video: dict[object, _Batch] = {}
    for on_one_run in passes:
        run = on_one_run[0].run
        by_video.setdefault((run.sequence, run.footage.backwards), []).append(on_one_run)
    # Longest first, so that the processes end together.
    batches = sorted(by_video.values(), key=lambda batch: -sum(len(each[0].run.truth) for each in batch))
    if (jobs := min(jobs, len(batches))) > 1:
        parts = _in_processes(batches, jobs, progress)
    else:
        parts = [_track_batch(batch, progress) for batch in batches]
    return {key: outcome for part in parts for key, outcome in part.items()}


class Pass:
    """One tracker's way through one run. A subclass can record more than the results."""

    def __init__(self, run: Run, name: str, settings: Config | str) -> None:
        self.run, self.name, self._settings = run, name, settings
        self.tracker: Tracker | Baseline | None = None
        self.results: list[Result] = []
        self._intervals, self._zooms = run.intervals, run.zooms

    def feed(self, frame: np.ndarray) -> None:
        """Start the tracker on the run's first frame, or track a later one."""
        if not self.results:
            self.results.append(self._start(frame))
        elif self.tracker:
            step = len(self.results) - 1
            self.results.append(self.tracker.update(frame, self._intervals[step], zoom=self._zooms[step]))
        else:
            self.results.append(_NOTHING)

    def outcome(self) -> Any:
        """Return the `Track`, and let the tracker go."""
        self.tracker = None
        return Track(
            self.run.truth,
            boxes=np.array([result.box for result in self.results]),
            lost=np.array([result.lost for result in self.results]),
            confidence=np.array([result.confidence for result in self.results]),
            phases=self.run.footage.phases,
            glimpses=self.run.footage.glimpses,
        )

    def _start(self, frame: np.ndarray) -> Result:
        run = self.run
        try:
            box = run.first_box
            self.tracker = start_tracker(frame, box, self._settings)
        except ValueError as error:  # One such run must not cost the hours spent on the others.
            _log.warning("%s: %s scores zero on %s: %s", run.sequence.labels, self.name, run.name, error)
            return _NOTHING
        return Result(box, False, math.nan)


_Batch = list[list[Pass]]
"""By run, for runs that play one sequence in one direction, which is then decoded once."""
_Outcomes = dict[tuple[str, str], Any]


def _track_batch(batch: _Batch, progress: Callable[[int], object]) -> _Outcomes:
    first = batch[0][0].run
    frames_left = sum(len(on_one_run[0].run.truth) for on_one_run in batch)
    for index, frame in numbered_frames(first.sequence, first.footage.backwards):
        if not frames_left:  # These runs end before their sequence does.
            break
        for on_one_run in batch:
            if index in (footage := on_one_run[0].run.footage):
                view = footage.view(frame, index)
                for each in on_one_run:
                    each.feed(view)
                progress(1)
                frames_left -= 1
    return {(each.name, each.run.name): each.outcome() for on_one_run in batch for each in on_one_run}


def _in_processes(batches: list[_Batch], jobs: int, progress: Callable[[int], object]) -> list[_Outcomes]:
    context = multiprocessing.get_context("spawn")  # OpenCV's threads do not survive a fork.
    frames_done, reported = context.Value("q", 0), 0
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (frames_done,))
    try:
        futures = [pool.submit(_track_batch, batch, _count) for batch in batches]
        pending = set(futures)
        while pending:
            done, pending = wait(pending, 0.2, FIRST_EXCEPTION)
            for future in done:
                future.result()
            count = frames_done.get_obj().value
            progress(count - reported)
            reported = count
        return [future.result() for future in futures]
    except BrokenProcessPool:
        raise OSError("a worker process died, perhaps for lack of memory: try fewer jobs") from None
    finally:
        locked = frames_done.get_lock().acquire(timeout=1)  # A worker may have died holding it.
        frames_done.get_obj().value = -1
        if locked:
            frames_done.get_lock().release()
        pool.shutdown(cancel_futures=True)


def _start_worker(frames_done: Any) -> None:
    global _frames_done
    _frames_done = frames_done
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C too, and stops us.


def _count(frames: int) -> None:
    with _frames_done.get_lock():
        if _frames_done.value < 0:
            raise InterruptedError
        _frames_done.value += frames
