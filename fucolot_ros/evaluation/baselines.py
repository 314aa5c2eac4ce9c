"""OpenCV's trackers behind the interface of ours, as baselines to measure against."""

from __future__ import annotations

import math
from typing import Any

import cv2
import numpy as np

from ..extras import opencv_advice
from ..tracking import Box, Config, Result, Tracker
from ..tracking.network import model_files

NANO = "opencv_nano"
BASELINES = {
    "opencv_csrt": "TrackerCSRT_create",
    "opencv_kcf": "TrackerKCF_create",
    NANO: "TrackerNano_create",
}
"""The name of the OpenCV function that makes each."""


def installed_baselines() -> list[str]:
    """Return the names of the baselines that can run here."""
    return [name for name in BASELINES if _can_run(name)]


def check_installed(name: str) -> None:
    """Raise a ValueError that says what to install, unless this baseline can run here."""
    _create(name)


class Baseline:
    """One of `BASELINES` with its default settings, started on the rounded box."""

    def __init__(self, frame: np.ndarray, box: Box, name: str) -> None:
        self.box = box
        self._tracker = _create(name)
        try:
            self._tracker.init(_colour(frame), tuple(round(value) for value in box))
        except cv2.error as error:
            raise ValueError(f"OpenCV refuses the box {box}: {error.err}") from None

    def update(self, frame: np.ndarray, dt: float | None = None, zoom: float | None = None) -> Result:
        """Track a frame. On a failure the last box stands. OpenCV has no `dt`, `zoom` or confidence."""
        try:
            found, (x, y, width, height) = self._tracker.update(_colour(frame))
        except cv2.error:  # As when its box has left the image.
            found = False
        if found:
            self.box = float(x), float(y), float(width), float(height)
        return Result(self.box, not found, math.nan)


def start_tracker(frame: np.ndarray, box: Box, settings: Config | str) -> Tracker | Baseline:
    """Start ours with these settings, or the baseline of this name."""
    return Baseline(frame, box, settings) if isinstance(settings, str) else Tracker(frame, box, settings)


def _create(name: str) -> Any:
    if not hasattr(cv2, BASELINES[name]):
        needs = "OpenCV 4.7 or later" if name == NANO else "OpenCV's contrib modules"
        raise ValueError(f"{name} needs {needs}; {opencv_advice('opencv-contrib-python-headless')}")
    if name != NANO:
        return getattr(cv2, BASELINES[name])()
    files = cv2.TrackerNano_Params()
    files.backbone, files.neckhead = (
        str(each.find(model_files.model_folder())) for each in model_files.VERSION_2
    )
    try:
        return cv2.TrackerNano_create(files)
    except cv2.error as error:
        raise ValueError(f"OpenCV {cv2.__version__} cannot load NanoTrack's files: {error.err}") from None


def _can_run(name: str) -> bool:
    try:
        check_installed(name)
    except ValueError:
        return False
    return True


def _colour(frame: np.ndarray) -> np.ndarray:
    """KCF's default features fail on one channel."""
    return cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else frame
