"""Generated scenes in which two identical cars cross, to see whether each keeps its id."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

import numpy as np

from ...tracking import Box, Config, MultiTracker, Tracker, iou
from ..scenes import Scene

_APART = 100
"""Pixels between the cars at the start and at the end."""


def crossing(seed: int) -> Iterator[tuple[np.ndarray, list[Box]]]:
    """Yield each frame with both true boxes.

    Their courses differ by 40 to 180 degrees and bend a little. They meet within half a car's width,
    so that one hides most or all of the other. The camera drifts and sways.
    """
    rng, scene = np.random.default_rng(seed), Scene(seed % 6, (400, 300))
    heading = rng.uniform(0, math.tau)
    headings = heading, heading + rng.choice((-1, 1)) * math.radians(rng.uniform(40, 180))
    velocities = [cmath.rect(rng.uniform(2, 4), each) for each in headings]
    bends = rng.uniform(-0.005, 0.005, 2)
    closing = velocities[0] - velocities[1]
    miss = 1j * closing / abs(closing) * rng.uniform(-14, 14)
    reach, drift = math.ceil(_APART / abs(closing)), complex(*rng.uniform(-1, 1, 2))
    cars = [scene.target, scene.twin][:: rng.choice((-1, 1))]
    for time in range(-reach, reach + 1):
        places = [
            offset + velocity * time * cmath.rect(1, bend * time / 2)
            for offset, velocity, bend in zip((0, miss), velocities, bends, strict=True)
        ]
        view = sum(places) / 2 + drift * time + complex(4 * math.sin(time / 5), 3 * math.cos(time / 7))
        for body, place in zip((*cars, scene.camera), (*places, view), strict=True):
            body.place(place.real, place.imag)
        yield scene.render(), [scene.box(car) for car in cars]


def surviving_ids(seed: int, config: Config, together: bool) -> int:
    """Return how many of the two targets are tracked on their own car after the crossing.

    They are followed `together` by one `MultiTracker`, or else by two independent trackers.
    """
    (first_frame, first_boxes), *later = crossing(seed)
    if together:
        tracker = MultiTracker(config)
        for box in first_boxes:
            tracker.add(first_frame, box)
        for frame, _ in later:
            results = list(tracker.update(frame).values())
    else:
        trackers = [Tracker(first_frame, box, config) for box in first_boxes]
        for frame, _ in later:
            results = [each.update(frame) for each in trackers]
    _, last_boxes = later[-1]
    pairs = zip(results, last_boxes, strict=True)
    return sum(not result.lost and iou(result.box, truth) > 0.5 for result, truth in pairs)
