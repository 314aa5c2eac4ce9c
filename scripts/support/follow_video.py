"""The follow demo's video: the camera's picture beside a map of the true and the estimated paths."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from fucolot_ros.drawing.annotations import (
    IDLE_COLOUR,
    OTHER_COLOUR,
    TRACKED_COLOUR,
    draw_footer,
    draw_name,
    draw_overlay,
)
from fucolot_ros.tracking import Box

_SIDE, _MARGIN, _GRID = 360, 40, 20
"""The map's size and margin in pixels, and the metres between its lines."""
_PATHS = {"car": (IDLE_COLOUR, 5), "estimate": (TRACKED_COLOUR, 2), "aircraft": (OTHER_COLOUR, 2)}
"""The colour and the line's width for each of a snapshot's places."""


class Snapshot(NamedTuple):
    """One picture, and how things stood when it was taken. Places are north and east, in metres."""

    jpeg: np.ndarray
    box: Box | None
    car: np.ndarray | None
    estimate: np.ndarray | None
    """The locator's newest place and velocity, if it has just sent one."""
    aircraft: np.ndarray
    speed: float
    """The aircraft's."""


def draw_flight(snapshots: list[Snapshot]) -> Iterator[np.ndarray]:
    """Yield the video's frames. North is up on the map."""
    places = np.array(
        [place for each in snapshots for place in (each.aircraft, each.car) if place is not None]
    )
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    scale = (_SIDE - 2 * _MARGIN) / np.ptp(places, axis=0).max()
    chart = _empty_map(scale)
    paths: dict[str, list[tuple[float, float]]] = {name: [] for name in _PATHS}
    car_speed = "?"
    for snapshot in snapshots:
        shown = chart.copy()
        for name, (colour, width) in _PATHS.items():
            if (place := getattr(snapshot, name)) is not None:
                north, east = (place[:2] - middle) * scale
                paths[name].append((_SIDE / 2 + east, _SIDE / 2 - north))
            if paths[name]:
                points = np.round(np.array(paths[name]) * 16).astype(np.int32)
                cv2.polylines(shown, [points], False, colour, width, cv2.LINE_AA, shift=4)
                cv2.circle(shown, points[-1].tolist(), 16 * (width + 2), colour, -1, cv2.LINE_AA, shift=4)
        if snapshot.estimate is not None or not snapshot.box:
            car_speed = f"{math.hypot(*snapshot.estimate[2:]):.1f}" if snapshot.box else "?"
        picture = draw_overlay(
            cv2.imdecode(snapshot.jpeg, 1), snapshot.box, "TRACKING" if snapshot.box else "LOST"
        )
        draw_footer(picture, f"aircraft {snapshot.speed:.1f} m/s  car {car_speed} m/s (estimated)")
        yield np.hstack([picture, shown])


def _empty_map(pixels_per_metre: float) -> np.ndarray:
    chart = np.full((_SIDE, _SIDE, 3), 30, np.uint8)
    lines = np.arange(0, _SIDE - 1, _GRID * pixels_per_metre).round().astype(int)
    chart[lines] = chart[:, lines] = 55
    for row, (name, (colour, _)) in enumerate(_PATHS.items(), 1):
        draw_name(chart, (8, 18 * row + 4), name, colour)
    draw_footer(chart, f"north is up, {_GRID} m squares")
    return chart
