"""What four targets cost beside one."""

from __future__ import annotations

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np

from ...tracking import Box, Config, MultiTracker
from ..scenes import Scene
from .scaling import IMAGES

COUNTS = (1, 4)
_TURN = 10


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


def mean_milliseconds(
    config: Config, frames: int, decode: Callable[[np.ndarray], Callable[[], np.ndarray]]
) -> list[float]:
    """Return the time for a frame with each of `COUNTS`. What `decode` returns for a frame is timed too."""
    boxes, video = convoy(frames)
    first, teams = next(video), [MultiTracker(config) for _ in COUNTS]
    for team, count in zip(teams, COUNTS, strict=True):
        for box in boxes[:count]:
            team.add(first, box)
    totals = [0.0] * len(teams)
    while turn := [decode(frame) for _, frame in zip(range(_TURN), video, strict=False)]:
        for index, team in enumerate(teams):
            started = time.perf_counter()
            if any(result.lost for pixels in turn for result in team.update(pixels()).values()):
                raise ValueError("these settings lose a target, so there is no time for held ones")
            totals[index] += time.perf_counter() - started
    return [1e3 * total / (frames - 1) for total in totals]


def peak_megabytes(config: Config, count: int) -> float:
    """Of what Python and NumPy allocate."""
    boxes, video = convoy(20)
    first, *later = video
    tracemalloc.start()
    try:
        team = MultiTracker(config)
        for box in boxes[:count]:
            team.add(first, box)
        for frame in later:
            team.update(frame)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
