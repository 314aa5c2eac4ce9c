"""A sight and telemetry, burned into the video."""

from __future__ import annotations

import cv2
import numpy as np

from .paths import smooth_path

_COLOURS = ((255, 255, 255), (255, 255, 255), (0, 255, 0), (0, 255, 255), (0, 0, 255), (220, 220, 220))
_SIGHTS: dict[str, list[tuple[float, ...]]] = {
    "cross": [(-1, 0, 1, 0), (0, -1, 0, 1)],
    "open cross": [(-1, 0, -0.3, 0), (0.3, 0, 1, 0), (0, -1, 0, -0.3), (0, 0.3, 0, 1)],
    "corners": [
        segment for x in (-1, 1) for y in (-1, 1) for segment in ((x, y, x / 2, y), (x, y, x, y / 2))
    ],
}
"""The line segments of each kind of sight, from one end's x and y to the other's, in radii."""


class BurnedIn:
    """Draws a sight where the target is when it is switched on, and text where the target will pass."""

    def __init__(self, truth: np.ndarray, size: tuple[int, int], rng: np.random.Generator) -> None:
        path, unit = smooth_path(truth), max(size[1] / 480, 0.6)
        self._first_frame = 0 if rng.random() < 0.7 else int(rng.integers(len(truth) // 3 + 1))
        self._centre = np.rint(
            path[self._first_frame, :2] + rng.normal(0, 0.1, 2) * path[self._first_frame, 2:]
        )
        self._radius = rng.uniform(14, 36) * unit
        self._segments = _SIGHTS[rng.choice(list(_SIGHTS))]
        self._ring = rng.random() < 0.5
        self._colour = _COLOURS[rng.integers(len(_COLOURS))]
        self._width = max(round(rng.uniform(0.8, 2) * unit), 1)
        self._outlined = rng.random() < 0.6
        self._line = cv2.LINE_AA if rng.random() < 0.5 else cv2.LINE_8
        self._text_scale = rng.uniform(0.4, 0.6) * unit
        self._text_at = _point(path[rng.integers(len(path)), :2] + rng.uniform((-120, -30), (0, 30)) * unit)
        self._altitude = int(rng.integers(20, 400))

    def __call__(self, frame: np.ndarray, number: int) -> np.ndarray:
        if number < self._first_frame:
            return frame
        frame, text = frame.copy(), f"ALT {self._altitude + number // 30} m  REC"
        layers = [(self._colour if frame.ndim == 3 else max(self._colour), self._width)]
        if self._outlined:
            layers.insert(0, ((0, 0, 0), self._width + 2))
        for color, width in layers:
            for segment in self._segments:
                start, end = self._centre + self._radius * np.reshape(segment, (2, 2))
                cv2.line(frame, _point(start), _point(end), color, width, self._line)
            if self._ring:
                cv2.circle(frame, _point(self._centre), round(0.6 * self._radius), color, width, self._line)
            font = cv2.FONT_HERSHEY_SIMPLEX
            cv2.putText(frame, text, self._text_at, font, self._text_scale, color, width, self._line)
        return frame


def _point(position: np.ndarray) -> tuple[int, int]:
    return round(position[0]), round(position[1])
