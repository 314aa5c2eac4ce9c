"""Generated aerial video with exact ground truth.

    scene = Scene(seed=1)
    scene.target.move(3, 0)
    scene.camera.move(2, 1)
    frame, truth = scene.render(), scene.truth()

Positions are centres on an endless ground, in pixels, x to the right and y down. The camera and the target
start at (0, 0), so the target starts in the middle of the image.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ..tracking import Box
from ..tracking.boxes import intersection
from . import textures

FLY_OVER_FRAMES = 330


@dataclass
class Body:
    """A rectangle on the ground: a vehicle, the occluder, or what the camera sees. Change it freely."""

    x: float
    y: float
    width: float
    height: float
    present: bool = True

    def move(self, dx: float, dy: float) -> None:
        """Move it by so many pixels."""
        self.x += dx
        self.y += dy

    def place(self, x: float, y: float) -> None:
        """Put it here, and into the scene if it was not."""
        self.x, self.y, self.present = x, y, True


class Scene:
    """A generated view from above of a red car with a stripe, which is the `target`.

    Three more bodies appear once they are placed: a `distractor`, which is a similar car without the
    stripe, a `twin`, which is the same as the target, and an `occluder`, a roof that covers them all.
    """

    def __init__(self, seed: int = 0, size: tuple[int, int] = (640, 360)) -> None:
        self.camera = Body(0, 0, *size)
        self.target = Body(0, 0, 52, 28)
        self.distractor = Body(0, 0, 52, 28, present=False)
        self.twin = Body(0, 0, 52, 28, present=False)
        self.occluder = Body(0, 0, 150, 110, present=False)
        self._seed = seed
        self._rng = np.random.default_rng(seed)
        self._noise = np.empty(0, np.uint8)

    def box(self, body: Body | None = None) -> Box:
        """Return where a body, by default the target, is in the image, whether it can be seen or not."""
        body = body or self.target
        return (
            body.x - self.camera.x + (self.camera.width - body.width) / 2,
            body.y - self.camera.y + (self.camera.height - body.height) / 2,
            float(body.width),
            float(body.height),
        )

    def visibility(self) -> float:
        """Return the share of the target's box that is inside the image and not under the occluder."""
        if not self.target.present:
            return 0.0
        in_view = intersection(np.array(self.box()), np.array(self.box(self.camera)))
        area = in_view[2:].prod()
        if self.occluder.present:
            area -= intersection(in_view, np.array(self.box(self.occluder)))[2:].prod()
        return float(area) / (self.target.width * self.target.height)

    def truth(self) -> Box | None:
        """Return the target's box, or None while less than half of it can be seen."""
        return self.box() if self.visibility() >= 0.5 else None

    def render(self) -> np.ndarray:
        """Take a new BGR picture. Each has its own sensor noise; the same calls give the same pictures."""
        frame = self._ground_in_view()
        for body, picture in (
            (self.distractor, textures.vehicle((48, 62, 178), striped=False)),
            (self.target, textures.vehicle((40, 44, 196), striped=True)),
            (self.twin, textures.vehicle((40, 44, 196), striped=True)),
            (self.occluder, textures.roof(self._seed)),
        ):
            if body.present:
                _paste(frame, picture, self.box(body))
        if self._noise.size != frame.size + 4096:
            self._noise = self._rng.integers(0, 6, frame.size + 4096, np.uint8)
        noise = self._noise[self._rng.integers(4096) :][: frame.size]
        return cv2.add(frame, noise.reshape(frame.shape))

    def _ground_in_view(self) -> np.ndarray:
        width, height, side = int(self.camera.width), int(self.camera.height), textures.GROUND_SIDE
        left, top = self.camera.x - width / 2 + side / 2, self.camera.y - height / 2 + side / 2
        rows = textures.ground(self._seed).take(np.arange(height + 1) + math.floor(top), axis=0, mode="wrap")
        start = math.floor(left) % side
        patch = np.tile(rows, (1, (start + width) // side + 1, 1))[:, start : start + width + 1]
        return cv2.getRectSubPix(
            patch, (width, height), ((width - 1) / 2 + left % 1, (height - 1) / 2 + top % 1)
        )


def fly_over(seed: int = 0) -> Iterator[tuple[np.ndarray, Box | None]]:
    """Yield `FLY_OVER_FRAMES` frames of 640x360, each with its `Scene.truth`.

    A swaying camera follows the car, which passes a distractor and drives under a roof and out again.
    Later it outruns the camera and leaves on the right. The camera swings round and finds it at lower left.
    """
    scene = Scene(seed)
    scene.occluder.place(360, 20)
    for index in range(FLY_OVER_FRAMES):
        scene.target.place(3.0 * index, 20 * math.sin(index / 60))
        scene.distractor.place(330 - 2.5 * index, 85)
        # The camera's path is given by where it has the target, from the image's centre.
        frames = (0, 70, 170, 215, 228, 248, 258, 290, FLY_OVER_FRAMES)
        across = np.interp(index, frames, (-90, -40, 70, 380, 400, -170, -170, -140, -70))
        down = np.interp(index, frames, (0, -20, 10, 40, 260, 260, 200, 80, 40))
        sway = 5 * math.sin(index / 9), 4 * math.sin(index / 13)
        scene.camera.place(scene.target.x - float(across) + sway[0], scene.target.y - float(down) + sway[1])
        yield scene.render(), scene.truth()


def _paste(frame: np.ndarray, picture: np.ndarray, box: Box) -> None:
    """Blend a BGRA picture, black where it is clear, into the box, to a fraction of a pixel."""
    x, y, width, height = box
    left, top = max(math.floor(x), 0), max(math.floor(y), 0)
    right, bottom = min(math.ceil(x + width), frame.shape[1]), min(math.ceil(y + height), frame.shape[0])
    if right <= left or bottom <= top:
        return
    small = cv2.resize(picture, (math.ceil(width), math.ceil(height)), interpolation=cv2.INTER_AREA)
    sx, sy = width / small.shape[1], height / small.shape[0]
    placement = np.array([[sx, 0, x - left + (sx - 1) / 2], [0, sy, y - top + (sy - 1) / 2]])
    layer = cv2.warpAffine(small.astype(np.float32), placement, (right - left, bottom - top))
    region = frame[top:bottom, left:right]
    region[:] = np.clip(region * (1 - layer[..., 3:] / 255) + layer[..., :3] + 0.5, 0, 255)
