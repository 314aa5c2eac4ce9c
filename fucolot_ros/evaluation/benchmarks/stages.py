"""The time that our tracker spends in each of its stages."""

from __future__ import annotations

import functools
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...tracking import Tracker
from ...tracking.finding.detector import Detector
from ...tracking.finding.survey import Survey
from ...tracking.following.adviser import Adviser
from ...tracking.following.locator import Locator
from ...tracking.following.region import Region
from ...tracking.following.scale import ScaleFilter
from ...tracking.following.segmentation import Segmenter
from ...tracking.following.short_term import ShortTerm
from ...tracking.judging.judge import Judge
from ...tracking.seeing.camera import Camera
from ...tracking.seeing.colors import ColorModel
from ...tracking.seeing.overlays import Overlays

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
"""The methods whose time makes up each stage."""


@contextmanager
def stage_clocks() -> Iterator[dict[str, float]]:
    """Time the methods of `STAGES` during the block, and yield the seconds that each stage has spent.

    The methods are wrapped, so that the tracker itself needs no clock. When one stage calls another, the
    time counts for the inner one only.
    """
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
