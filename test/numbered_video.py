"""A panning flight whose pictures carry their number, so that a test can tell which one is on the screen."""

import math
from functools import cache
from itertools import islice
from pathlib import Path

import cv2

from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.evaluation.scenes import Scene

BITS, STRIP = 16, 0.04
"""The number is a row of black and white fields, in this share of the height at the bottom."""
_SEQUENCES = Path(__file__).resolve().parents[2] / "shared" / "sequences"
_LENGTH, _PAN_PERIOD = 12, 120


@cache
def _footage():
    """Return the frames, of real video where that is at hand, the target's boxes, and a drawn car's."""
    scene = Scene(1, (1280, 720))
    x, y, w, h = map(round, scene.box())
    car = scene.render()[y : y + h, x : x + w]
    if _SEQUENCES.is_dir():
        (run,) = load_runs(_SEQUENCES, ["uav123_boat5"])
        frames, boxes = [each.copy() for each in islice(run.frames(), _LENGTH)], run.truth[:_LENGTH].tolist()
    else:
        scene = Scene(2, (1280, 720))
        frames, boxes = [scene.render() for _ in range(_LENGTH)], _LENGTH * [scene.box()]
        car = car[..., ::-1].swapaxes(0, 1)  # The target is such a car too, and a twin could pass for it.
    height, width = car.shape[:2]
    left, top = round(boxes[0][0] - 90), round(boxes[0][1] - 100)
    for frame in frames:
        frame[top : top + height, left : left + width] = car
    return frames, boxes, (left, top, width, height)


class NumberedVideo:
    """It never ends. `pan` is how far the picture swings to each side, in pixels."""

    def __init__(self, size=(640, 360), pan=40):
        self.size, self._pan = size, pan
        self._frames, self._boxes, self._other = _footage()

    def picture(self, number, hide_target=False):
        (width, height), (left, top) = self.size, self._corner(number)
        frame = self._frames[self._index(number)]
        pixels = cv2.copyMakeBorder(frame, 400, 400, 400, 400, cv2.BORDER_REFLECT)
        pixels = pixels[top + 400 : top + 400 + height, left + 400 : left + 400 + width].copy()
        if hide_target:
            x, y, w, h = map(round, self.box(number))
            pixels[max(y - 20, 0) : y + h + 20, max(x - 30, 0) : x + w + 30] = 110
        for bit in range(BITS):
            field = slice(bit * width // BITS, (bit + 1) * width // BITS)
            pixels[-round(STRIP * height) :, field] = 255 * (number >> bit & 1)
        return pixels

    def box(self, number, other=False):
        """The target's x, y, width and height, or those of something else."""
        x, y, width, height = self._other if other else self._boxes[self._index(number)]
        left, top = self._corner(number)
        return x - left, y - top, width, height

    def _index(self, number):
        return _LENGTH - 1 - abs(number % (2 * _LENGTH - 2) - _LENGTH + 1)

    def _corner(self, number):
        x, y, width, height = self._boxes[0]
        swing = self._pan * math.sin(2 * math.pi * number / _PAN_PERIOD)
        return round(x + (width - self.size[0]) / 2 + swing), round(y + height / 2 - 0.6 * self.size[1])
