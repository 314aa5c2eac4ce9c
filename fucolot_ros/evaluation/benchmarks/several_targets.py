"""What four targets cost beside one."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Iterator
from itertools import islice

import cv2
import numpy as np

from ...tracking import Box, Config, MultiTracker
from ..scenes import Scene
from .scaling import IMAGES
from .timing import TURN_FRAMES

COUNTS = (1, 4)


def convoy(frames: int) -> tuple[list[Box], Iterator[np.ndarray]]:
    """Return the first boxes, and 720p frames in which four things of one size drive side by side."""
    scene = Scene(size=IMAGES["720p"])
    bodies = [scene.target, scene.distractor, scene.twin, scene.occluder]
    for body, (x, y) in zip(bodies, ((0, 0), (-300, 150), (300, -150), (-300, -150)), strict=True):
        body.width, body.height = 60, 38
        body.place(x, y)

    def render() -> Iterator[np.ndarray]:
        for _ in range(frames):
            yield scene.render()
            for body in (*bodies, scene.camera):
                body.move(2, 0.5)

    return [scene.box(body) for body in bodies], render()


def mean_milliseconds(config: Config, frames: int, jpeg: bool) -> list[float]:
    """Return the time for a frame with each of `COUNTS` targets. With `jpeg`, that includes decoding it."""
    boxes, video = convoy(frames)
    first = next(video)
    trackers = [_start(config, first, boxes[:count]) for count in COUNTS]
    totals = [0.0] * len(trackers)
    while turn := list(islice(video, TURN_FRAMES)):
        images = [cv2.imencode(".jpg", frame)[1] for frame in turn] if jpeg else turn
        for index, tracker in enumerate(trackers):
            started = time.perf_counter()
            for image in images:
                results = tracker.update(cv2.imdecode(image, cv2.IMREAD_COLOR) if jpeg else image)
                if any(result.lost for result in results.values()):
                    raise ValueError("these settings lose a target, so there is no time for tracked ones")
            totals[index] += time.perf_counter() - started
    return [1e3 * total / (frames - 1) for total in totals]


def peak_megabytes(config: Config, count: int) -> float:
    """Return the most that Python and NumPy allocate while so many targets are tracked."""
    boxes, video = convoy(20)
    first, *later = video
    tracemalloc.start()
    try:
        tracker = _start(config, first, boxes[:count])
        for frame in later:
            tracker.update(frame)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _start(config: Config, frame: np.ndarray, boxes: list[Box]) -> MultiTracker:
    tracker = MultiTracker(config)
    for box in boxes:
        tracker.add(frame, box)
    return tracker
