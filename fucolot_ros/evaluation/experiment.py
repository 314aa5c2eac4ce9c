"""Runs trackers over runs: one pass from the first box, with no resets."""

from __future__ import annotations

import logging
import math
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

import numpy as np

from ..tracking import Config, Result, Tracker
from .footage import numbered_frames
from .metrics import Track
from .peers import Peer, start_tracker
from .runs import Run

Trackers = Mapping[str, Config | str]
"""By the name to report: our tracker's settings, or one of `PEERS`."""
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
    by_video: dict[object, list[Run]] = {}
    for run in runs:
        by_video.setdefault((run.sequence, run.footage.backwards), []).append(run)
    # Longest first, so that the processes end together.
    batches = sorted(by_video.values(), key=lambda batch: -sum(len(run.truth) for run in batch))
    if (jobs := min(jobs, len(batches))) > 1:
        parts = _in_processes(batches, trackers, jobs, progress)
    else:
        parts = [_track_batch(batch, trackers, progress) for batch in batches]
    tracks = {key: track for part in parts for key, track in part.items()}
    return {name: {run.name: tracks[name, run.name] for run in runs} for name in trackers}


class _Pass:
    """One tracker on one run."""

    def __init__(self, run: Run, name: str, settings: Config | str) -> None:
        self._run, self._name, self._settings = run, name, settings
        self._tracker: Tracker | Peer | None = None
        self._results: list[Result] = []
        self._intervals = iter(run.intervals)

    def feed(self, frame: np.ndarray) -> None:
        if not self._results:
            self._results.append(self._start(frame))
        else:
            self._results.append(
                self._tracker.update(frame, next(self._intervals)) if self._tracker else _NOTHING
            )

    def track(self) -> Track:
        columns = zip(
            *((result.box, result.lost, result.confidence) for result in self._results), strict=True
        )
        return Track(self._run.truth, *map(np.array, columns))

    def _start(self, frame: np.ndarray) -> Result:
        box, settings = self._run.first_box, self._settings
        try:
            self._tracker = start_tracker(frame, box, settings)
        except ValueError as error:  # One such run must not cost the hours spent on the others.
            _log.warning(
                "%s: %s scores zero on %s: %s", self._run.sequence.labels, self._name, self._run.name, error
            )
            return _NOTHING
        return Result(box, False, math.nan)


def _track_batch(
    runs: list[Run], trackers: Trackers, progress: Callable[[int], object]
) -> dict[tuple[str, str], Track]:
    """Track runs that play one sequence in one direction, decoding it once."""
    passes = {(name, run.name): _Pass(run, name, trackers[name]) for name in trackers for run in runs}
    for run, frame in _frames(runs):
        for name in trackers:
            passes[name, run.name].feed(frame)
        progress(1)
    return {key: finished.track() for key, finished in passes.items()}


def _frames(runs: list[Run]) -> Iterator[tuple[Run, np.ndarray]]:
    for index, frame in numbered_frames(runs[0].sequence, runs[0].footage.backwards):
        yield from ((run, run.footage.view(frame, index)) for run in runs if index in run.footage)


def _in_processes(
    batches: list[list[Run]], trackers: Trackers, jobs: int, progress: Callable[[int], object]
) -> list[dict[tuple[str, str], Track]]:
    context = multiprocessing.get_context("spawn")  # OpenCV's threads do not survive a fork.
    frames_done, reported = context.Value("q", 0), 0
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (frames_done,))
    try:
        futures = [pool.submit(_track_batch, batch, trackers, _count) for batch in batches]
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
