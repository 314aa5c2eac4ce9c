"""The time that our tracker spends in each of its stages."""

from __future__ import annotations

import functools
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from ...tracking import Tracker
from ...tracking.features.histograms import ColorModel
from ...tracking.network.box_regressor import BoxRegressor
from ...tracking.network.nanotrack import NanoTrack
from ...tracking.preprocessing.overlays import OverlayRemover
from ...tracking.preprocessing.preprocessor import Preprocessor
from ...tracking.redetection.color_proposals import ColorProposer
from ...tracking.redetection.detector import Detector
from ...tracking.redetection.distractor_mining import DistractorMiner
from ...tracking.redetection.scanner import TileScanner
from ...tracking.short_term.axis_filters import RotationFilter, ScaleFilter
from ...tracking.short_term.correlation_filter import CorrelationFilter
from ...tracking.short_term.foreground import Foreground
from ...tracking.short_term.locator import Locator
from ...tracking.short_term.search_region import SearchRegion
from ...tracking.short_term.segmentation import Segmenter
from ...tracking.verification.fitted_verifier import FittedVerifier
from ...tracking.verification.ratio_test import RatioTest

STAGES: dict[str, list[tuple[type, str]]] = {
    "camera motion, light and overlays": [(Preprocessor, "advance"), (OverlayRemover, "remove")],
    "region features and FFT": [(SearchRegion, "sample")],
    "correlation and peak": [(Locator, "locate"), (Locator, "runner_up")],
    "foreground": [(Foreground, "advance"), (Foreground, "scores")],
    "evidence": [(FittedVerifier, "logit"), (RatioTest, "logit")],
    "network": [(BoxRegressor, "prepare"), (NanoTrack, "predict"), (NanoTrack, "template")],
    "size, shape and angle": [
        (model, method) for model in (ScaleFilter, RotationFilter) for method in ("estimate", "learn")
    ],
    "colours and mask": [(ColorModel, "learn"), (Segmenter, "mask")],
    "filter learning": [(CorrelationFilter, "learn")],
    "whole-image search": [
        (Detector, "begin"),
        (DistractorMiner, "mine"),
        (ColorProposer, "propose"),
        (TileScanner, "respond"),
        (TileScanner, "peaks"),
    ],
    "the rest": [(Tracker, "update")],
}
"""The methods whose time makes up each stage."""


@contextmanager
def stage_clocks() -> Iterator[dict[str, float]]:
    """Time the methods of `STAGES` during the block, and yield the seconds that each stage has spent.

    The methods are wrapped, so that the tracker itself needs no clock. When one stage calls another, the
    time counts for the inner one only. What a second thread does is not counted.
    """
    spent: dict[str, float] = defaultdict(float)
    active: list[str] = []
    caller = threading.get_ident()

    def clocked(stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(*args: Any, **kwargs: Any) -> Any:
            if threading.get_ident() != caller:
                return method(*args, **kwargs)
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
