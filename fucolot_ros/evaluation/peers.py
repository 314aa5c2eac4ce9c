"""OpenCV's trackers behind the interface of ours."""

from __future__ import annotations

import math

import cv2
import numpy as np

from ..tracking import Box, Config, Result, Tracker

PEERS = {"opencv_csrt": "TrackerCSRT_create", "opencv_kcf": "TrackerKCF_create"}


def installed_peers() -> list[str]:
    """They come with OpenCV's contrib modules."""
    return [name for name, factory in PEERS.items() if hasattr(cv2, factory)]


def check_installed(name: str) -> None:
    if name not in installed_peers():
        raise ValueError(f"{name} needs OpenCV's contrib modules: pip install opencv-contrib-python-headless")


class Peer:
    """One of `PEERS` with default settings, started on the rounded box. While it fails, its box stands."""

    def __init__(self, frame: np.ndarray, box: Box, name: str) -> None:
        check_installed(name)
        self.box = box
        self._tracker = getattr(cv2, PEERS[name])()
        try:
            self._tracker.init(_colour(frame), tuple(round(value) for value in box))
        except cv2.error as error:
            raise ValueError(f"OpenCV refuses the box {box}: {error.err}") from None

    def update(self, frame: np.ndarray, dt: float | None = None) -> Result:
        try:
            found, (x, y, width, height) = self._tracker.update(_colour(frame))
        except cv2.error:  # As when its box has left the image.
            found = False
        if found:
            self.box = float(x), float(y), float(width), float(height)
        return Result(self.box, not found, math.nan)


def start_tracker(frame: np.ndarray, box: Box, settings: Config | str) -> Tracker | Peer:
    """Start ours with these settings, or the peer of this name."""
    return Peer(frame, box, settings) if isinstance(settings, str) else Tracker(frame, box, settings)


def _colour(frame: np.ndarray) -> np.ndarray:
    """KCF's default features fail on one channel."""
    return cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR) if frame.ndim == 2 else frame
