"""NanoTrack's Siamese network on ONNX Runtime: a template and a crop in, a scored box for each cell out."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...extras import ONNX_RUNTIME
from ..boxes import Pose
from . import model_files
from .picture import Picture

_TEMPLATE, _SEARCH, _STRIDE = 127, 255, 16
_FIXED_SIDE, _FREE_SIDE = b"\x0a\x03\x08\xff\x01", b"\x0a\x03\x12\x01s"
"""An ONNX dimension of 255, and one called "s". They are equally long, so nothing else in the file moves."""


class Proposals(NamedTuple):
    log_odds: np.ndarray
    centres: np.ndarray
    """x + iy in pixels, from the centre of the box that was looked around, along its axes."""
    widths: np.ndarray
    heights: np.ndarray


class NanoTrack:
    """Holds no target, so all trackers share one."""

    def __init__(self, backbone: bytes, head: bytes) -> None:
        # The backbone is convolutional, but was exported for the search crop's size alone.
        self._backbone = open_session(backbone.replace(2 * _FIXED_SIDE, 2 * _FREE_SIDE))
        self._head, self._input = open_session(head), self._backbone.get_inputs()[0].name

    def __deepcopy__(self, memo: object) -> NanoTrack:
        return self

    def template(self, picture: Picture, pose: Pose) -> np.ndarray:
        return self._features(picture, pose, _TEMPLATE)

    def propose(self, picture: Picture, pose: Pose, template: np.ndarray) -> Proposals:
        inputs = {"input1": template, "input2": self._features(picture, pose, _SEARCH)}
        ((background, target),), (sides,) = self._head.run(["output1", "output2"], inputs)
        offsets = _STRIDE * (np.arange(len(target)) - len(target) // 2)
        left, top, right, bottom = sides.astype(float)
        centres = offsets + (right - left) / 2 + 1j * (offsets[:, None] + (bottom - top) / 2)
        in_image = (_pixel_size(pose) * each.ravel() for each in (centres, left + right, top + bottom))
        return Proposals((target - background).ravel().astype(float), *in_image)

    def _features(self, picture: Picture, pose: Pose, side: int) -> np.ndarray:
        reach = side * _pixel_size(pose)
        crop = picture.sample([pose._replace(width=reach, height=reach).window()], side, side)
        return self._backbone.run(None, {self._input: crop if picture.planes == 3 else crop.repeat(3, 1)})[0]


def load(folder: str) -> NanoTrack:
    """Raises a ValueError that says what to install."""
    ONNX_RUNTIME.require("the network")
    paths = [file.find(model_files.model_folder(folder)) for file in model_files.VERSION_3]
    return _shared(*(path.read_bytes() for path in paths))


_shared = lru_cache(maxsize=1)(NanoTrack)


def _pixel_size(pose: Pose) -> float:
    """Return image pixels to a crop's pixel, at which the box and its margin fill a template."""
    margin = (pose.width + pose.height) / 2
    return math.sqrt((pose.width + margin) * (pose.height + margin)) / _TEMPLATE


def open_session(model: bytes) -> Any:
    runtime = ONNX_RUNTIME.require("the network")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3  # It would warn of each output that is smaller than was exported.
    return runtime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
