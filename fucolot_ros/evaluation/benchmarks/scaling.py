"""A generated loss and return, at any image and target size, to see how cost grows with them."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...tracking import Box, Config, Tracker, iou
from ..metrics import ON_TARGET
from ..scenes import Scene
from .timing import Times, measure

IMAGES = {"720p": (1280, 720), "1080p": (1920, 1080), "4K": (3840, 2160)}
TARGETS = (12, 48, 192)
"""Pixels: the root of the box's area."""
PATIENCE = 400
"""Frames after which a search counts as failed."""


@dataclass(frozen=True)
class Costs:
    """What tracking costs at one size of image and of target."""

    times: Times
    peak_megabytes: float
    """Of what Python and NumPy allocate."""
    frames_to_find: int | None
    """From the loss, when the target has jumped from the middle to a corner, which is searched last."""


def drive(image: tuple[int, int], target: int, frames: int) -> tuple[Scene, Box, Iterator[np.ndarray]]:
    """Return a scene, its first box, and frames: the target drives for the first half, then is gone."""
    scene = Scene(size=image)
    scene.target.width, scene.target.height = target * 1.25, target / 1.25

    def render() -> Iterator[np.ndarray]:
        for index in range(frames):
            scene.target.present = index < frames / 2
            yield scene.render()
            scene.target.move(target / 24, target / 48)
            scene.camera.move(target / 30, 0)

    return scene, scene.box(), render()


def measure_case(image: tuple[int, int], target: int, config: Config, frames: int) -> Costs:
    """Return the costs for an image of this width and height, and a target of so many pixels."""
    _, box, video = drive(image, target, frames)
    times = measure(video, box, {"ours": config})["ours"]
    return Costs(times, *_search(image, target, config))


def _search(image: tuple[int, int], target: int, config: Config) -> tuple[float, int | None]:
    """Untimed, as tracing memory slows everything. The corner scene stands still, so it is drawn once."""
    scene, box, video = drive(image, target, 24)
    driving = [next(video) for _ in range(12)]
    scene.target.place(scene.camera.x + image[0] / 2 - target, scene.camera.y + image[1] / 2 - target)
    corner = scene.render()
    tracemalloc.start()
    try:
        tracker = Tracker(driving[0], box, config)
        for frame in driving[1:]:
            tracker.update(frame)
        frames = _frames_to_find(tracker, corner, scene.box())
        return tracemalloc.get_traced_memory()[1] / 1e6, frames
    finally:
        tracemalloc.stop()


def _frames_to_find(tracker: Tracker, frame: np.ndarray, truth: Box) -> int | None:
    for count in range(1, PATIENCE + 1):
        result = tracker.update(frame)
        if not result.lost and iou(result.box, truth) > ON_TARGET:
            return count
    return None
