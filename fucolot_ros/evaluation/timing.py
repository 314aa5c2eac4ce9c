"""Times trackers side by side on decoded frames, and ours by stage."""

from __future__ import annotations

import functools
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from ..tracking import Box, Tracker
from ..tracking.finding.detector import Detector
from ..tracking.finding.survey import Survey
from ..tracking.following.adviser import Adviser
from ..tracking.following.locator import Locator
from ..tracking.following.region import Region
from ..tracking.following.scale import ScaleFilter
from ..tracking.following.segmentation import Segmenter
from ..tracking.following.short_term import ShortTerm
from ..tracking.judging.judge import Judge
from ..tracking.seeing.camera import Camera
from ..tracking.seeing.colors import ColorModel
from ..tracking.seeing.overlays import Overlays
from .experiment import Trackers
from .peers import start_tracker

STAGES: dict[str, list[tuple[type, str]]] = {
    "camera motion, light and overlays": [(Camera, "look"), (Overlays, "remove")],
    "region features and FFT": [(Region, "observe")],
    "correlation and peak": [(Locator, "locate"), (Locator, "runner_up")],
    "evidence": [(Judge, "weigh")],
    "network": [(Adviser, "ask")],
    "size and shape": [(ScaleFilter, "estimate"), (ScaleFilter, "learn")],
    "colours and mask": [(ColorModel, "learn"), (Segmenter, "mask")],
    "filter learning": [(ShortTerm, "learn")],
    "whole-image search": [(Detector, "search"), (Survey, "look")],
    "the rest": [(Tracker, "update")],
}
_TURN = 10
"""Frames that each tracker takes in a row: few enough for all to see the same load on the machine."""


@dataclass
class Times:
    """One tracker's wall-clock milliseconds. A frame counts as held if it began and ended so."""

    starts: list[float] = field(default_factory=list)
    held: list[float] = field(default_factory=list)
    lost: list[float] = field(default_factory=list)
    stages: dict[tuple[str, bool], float] = field(default_factory=lambda: defaultdict(float))
    """Totals by stage and by whether the frame was held."""

    def extend(self, other: Times) -> None:
        self.starts += other.starts
        self.held += other.held
        self.lost += other.lost
        for key, total in other.stages.items():
            self.stages[key] += total


def measure(frames: Iterable[np.ndarray], box: Box, trackers: Trackers) -> dict[str, Times]:
    """Track one video with each tracker. Decoding is not timed."""
    stream, times = iter(frames), {name: Times() for name in trackers}
    first, running, lost = next(stream), {}, dict.fromkeys(trackers, False)
    for name, settings in trackers.items():
        started = time.perf_counter()
        running[name] = start_tracker(first, box, settings)
        times[name].starts.append(1e3 * (time.perf_counter() - started))
    with _stage_clocks() as spent:
        while turn := list(islice(stream, _TURN)):
            for name, tracker in running.items():
                for frame in turn:
                    was_lost, started = lost[name], time.perf_counter()
                    lost[name] = tracker.update(frame).lost
                    held = not (was_lost or lost[name])
                    (times[name].held if held else times[name].lost).append(
                        1e3 * (time.perf_counter() - started)
                    )
                    for stage, seconds in spent.items():
                        times[name].stages[stage, held] += 1e3 * seconds
                    spent.clear()
    return times


@contextmanager
def _stage_clocks() -> Iterator[dict[str, float]]:
    """Wrap the methods of `STAGES`, so that the tracker itself needs no clock. Inner stages count once."""
    spent: dict[str, float] = defaultdict(float)
    active: list[str] = []

    def clocked(stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(*args: Any, **kwargs: Any) -> Any:
            active.append(stage)
            started = time.perf_counter()
            result = method(*args, **kwargs)
            elapsed = time.perf_counter() - started
            spent[active.pop()] += elapsed
            if active:
                spent[active[-1]] -= elapsed
            return result

        return call

    with ExitStack() as stack:
        for stage, methods in STAGES.items():
            for owner, name in methods:
                stack.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, clocked(stage, getattr(owner, name)))
        yield spent
