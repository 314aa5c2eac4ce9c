"""A pinhole camera over level ground, in north, east and down. It shares no geometry with the product."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import cv2
import numpy as np
from simulated_aircraft import rotation

from fucolot_ros.evaluation import textures

_GROUND_METRES_PER_PIXEL = 0.08
_PAINT = (40, 44, 196)


@dataclass
class Block:
    """A target that stands on the ground. `place` is the north and east of its footprint's middle."""

    place: np.ndarray
    heading: float = 0.0
    size: tuple[float, float, float] = (4.4, 1.9, 1.5)
    """Its length, width and height: a car's by default."""

    def corners(self) -> np.ndarray:
        """Return the four corners on the ground, and then those of the top."""
        length, width, height = self.size
        own = [
            (ahead * length / 2, right * width / 2, down)
            for down, (ahead, right) in itertools.product((0, -height), ((-1, -1), (1, -1), (1, 1), (-1, 1)))
        ]
        return own @ rotation(0, 0, self.heading).T + (*self.place, 0)


class PinholeCamera:
    """Set `position`, and `attitude`, whose columns are the camera's forward, right and down."""

    def __init__(self, width: int, height: int, field_of_view: float) -> None:
        self.size = width, height
        focal = width / 2 / math.tan(math.radians(field_of_view) / 2)
        self.k = [focal, 0.0, width / 2, 0.0, focal, height / 2, 0.0, 0.0, 1.0]
        self.position, self.attitude = np.zeros(3), np.eye(3)

    def pixels_of(self, points: np.ndarray) -> np.ndarray:
        """Return where points in front of the camera appear."""
        scaled = (points - self.position) @ self._projection().T
        return scaled[:, :2] / scaled[:, 2:]

    def box_of(self, block: Block) -> tuple[float, float, float, float]:
        """Return the x, y, width and height of the smallest box around a block."""
        pixels = self.pixels_of(block.corners())
        return (*pixels.min(axis=0).tolist(), *np.ptp(pixels, axis=0).tolist())

    def render(self, car: Block | None) -> np.ndarray:
        """Return a picture of the ground with the car on it. The horizon must be out of view."""
        step = _GROUND_METRES_PER_PIXEL
        from_texture = self._projection() @ np.column_stack([(0, step, 0), (-step, 0, 0), -self.position])
        image = cv2.warpPerspective(textures.ground(2), from_texture, self.size, borderMode=cv2.BORDER_WRAP)
        if car:
            self._draw_car(image, self.pixels_of(car.corners()).astype(np.float32) - 0.5)
        return image

    def _projection(self) -> np.ndarray:
        forward, right, down = self.attitude.T
        return np.reshape(self.k, (3, 3)) @ np.array([right, down, forward])

    def _draw_car(self, image: np.ndarray, corners: np.ndarray) -> None:
        outline = np.round(cv2.convexHull(corners) * 16).astype(np.int32)
        cv2.fillConvexPoly(image, outline, [0.55 * each for each in _PAINT], cv2.LINE_AA, shift=4)
        top = cv2.resize(textures.vehicle(_PAINT, striped=True), (52, 28), interpolation=cv2.INTER_AREA)
        onto_top = cv2.getPerspectiveTransform(np.float32([(0, 0), (51, 0), (51, 27), (0, 27)]), corners[4:])
        layer = cv2.warpPerspective(top, onto_top, self.size)
        covered = layer[..., 3] > 0
        shown = layer[covered].astype(np.float32)
        image[covered] = np.minimum(image[covered] * (1 - shown[:, 3:] / 255) + shown[:, :3], 255)
