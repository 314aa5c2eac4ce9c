"""Times trackers side by side on decoded frames, and ours by stage."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from ...tracking import Box
from ...tracking.network import model_files, nanotrack
from ..baselines import start_tracker
from ..experiment import Trackers
from .stages import stage_clocks

TURN_FRAMES = 10
"""Frames that each tracker takes in a row: few enough for all to see the same load on the machine."""

_VERSIONS = {"version 2": model_files.VERSION_2, "version 3": model_files.VERSION_3}
_CALLS = 10


@dataclass
class Times:
    """One tracker's wall-clock milliseconds for setting targets, and for each frame.

    A frame counts as tracked if the target was not lost before it or after it.
    """

    starts: list[float] = field(default_factory=list)
    tracked: list[float] = field(default_factory=list)
    lost: list[float] = field(default_factory=list)
    stages: dict[tuple[str, bool], float] = field(default_factory=lambda: defaultdict(float))
    """Totals by stage and by whether the frame was tracked."""

    @property
    def frames(self) -> list[float]:
        """The times of all frames, tracked or lost."""
        return self.tracked + self.lost

    def extend(self, other: Times) -> None:
        """Add the times from another video."""
        self.starts += other.starts
        self.tracked += other.tracked
        self.lost += other.lost
        for key, total in other.stages.items():
            self.stages[key] += total


def measure(frames: Iterable[np.ndarray], box: Box, trackers: Trackers) -> dict[str, Times]:
    """Track one video with each tracker. Decoding is not timed."""
    stream, times = iter(frames), {name: Times() for name in trackers}
    first = next(stream)
    running, lost = {}, dict.fromkeys(trackers, False)
    for name, settings in trackers.items():
        started = time.perf_counter()
        running[name] = start_tracker(first, box, settings)
        times[name].starts.append(1e3 * (time.perf_counter() - started))
    with stage_clocks() as spent:
        while turn := list(islice(stream, TURN_FRAMES)):
            for name, tracker in running.items():
                for frame in turn:
                    was_lost, started = lost[name], time.perf_counter()
                    lost[name] = tracker.update(frame).lost
                    milliseconds = 1e3 * (time.perf_counter() - started)
                    tracked = not (was_lost or lost[name])
                    durations = times[name].tracked if tracked else times[name].lost
                    durations.append(milliseconds)
                    for stage, seconds in spent.items():
                        times[name].stages[stage, tracked] += 1e3 * seconds
                    spent.clear()
    return times


class BareNetworks:
    """Times the installed versions, a few calls at a time, so that they see the load that trackers see."""

    def __init__(self) -> None:
        self._sessions = {name: sessions for name, files in _VERSIONS.items() if (sessions := _open(files))}
        self.milliseconds: dict[str, list[float]] = {name: [] for name in self._sessions}

    def take_turn(self) -> None:
        """Run each version a few times, and add the times to `milliseconds`."""
        for name, sessions in self._sessions.items():
            calls = [(session, _noise(session)) for session in sessions]
            for _ in range(_CALLS):
                started = time.perf_counter()
                for session, inputs in calls:
                    session.run(None, inputs)
                self.milliseconds[name].append(1e3 * (time.perf_counter() - started))


def _open(files: tuple[model_files.ModelFile, ...]) -> list[Any]:
    try:
        return [nanotrack.open_session(each.find(model_files.model_folder()).read_bytes()) for each in files]
    except ValueError:
        return []


def _noise(session: Any) -> dict[str, np.ndarray]:
    return {
        each.name: np.random.default_rng(0).random(each.shape, np.float32) for each in session.get_inputs()
    }
