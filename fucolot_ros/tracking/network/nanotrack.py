"""NanoTrack's Siamese network on ONNX Runtime: a template and a crop in, a scored box for each cell out."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...extras import ONNX_RUNTIME
from ..boxes import RotatedBox
from ..preprocessing.preprocessed_frame import PreprocessedFrame
from . import model_files

_TEMPLATE, _NEAR, _SEARCH, _STRIDE = 127, 159, 255, 16
_FIXED_SIDE, _FREE_SIDE = b"\x0a\x03\x08\xff\x01", b"\x0a\x03\x12\x01s"
"""An ONNX dimension of 255, and one called "s". They are equally long, so nothing else in the file moves."""


class Crop(NamedTuple):
    """A square around a box, as the backbone takes it."""

    planes: np.ndarray
    pixel_size: float
    """The side of one of its pixels, in the image's."""


class PredictedBoxes(NamedTuple):
    """The head's output: one scored box for each of its cells."""

    logits: np.ndarray
    centres: np.ndarray
    """x + iy in pixels, from the centre of the box that was looked around, along its axes."""
    widths: np.ndarray
    heights: np.ndarray


class NanoTrack:
    """The backbone and the head. They hold no target, so all trackers share them."""

    def __init__(self, backbone: bytes, head: bytes) -> None:
        self._models = backbone, head
        # The backbone is convolutional, but was exported for the search crop's size alone.
        self._backbone = open_session(backbone.replace(2 * _FIXED_SIDE, 2 * _FREE_SIDE))
        self._heads = {_SEARCH: open_session(head), _NEAR: open_session(_for_near_crops(head))}
        self._input = self._backbone.get_inputs()[0].name

    def __reduce__(self) -> tuple[Callable[[bytes, bytes], NanoTrack], tuple[bytes, bytes]]:
        """Sessions cannot be copied or pickled, so a copy is made from the models that they run."""
        return _shared, self._models

    def template(self, frame: PreprocessedFrame, box: RotatedBox) -> np.ndarray:
        """Return the backbone's features of the target."""
        return self._features(_crop(frame, box, _TEMPLATE))

    def predict(self, crop: Crop, template: np.ndarray) -> PredictedBoxes:
        """Return the boxes that the network sees for a template in a `search_crop` or a `near_crop`."""
        inputs = {"input1": template, "input2": self._features(crop)}
        head = self._heads[crop.planes.shape[-1]]
        ((background, target),), (sides,) = head.run(["output1", "output2"], inputs)
        offsets = _STRIDE * (np.arange(len(target)) - len(target) // 2)
        left, top, right, bottom = sides.astype(float)
        centres = offsets + (right - left) / 2 + 1j * (offsets[:, None] + (bottom - top) / 2)
        logits, scale = (target - background).ravel().astype(float), crop.pixel_size
        widths, heights = left + right, top + bottom
        return PredictedBoxes(
            logits, scale * centres.ravel(), scale * widths.ravel(), scale * heights.ravel()
        )

    def _features(self, crop: Crop) -> np.ndarray:
        return self._backbone.run(None, {self._input: crop.planes})[0]


def search_crop(frame: PreprocessedFrame, box: RotatedBox) -> Crop:
    """Return the surroundings of a box, in which the network looks for the target."""
    return _crop(frame, box, _SEARCH)


def near_crop(frame: PreprocessedFrame, box: RotatedBox) -> Crop:
    """Return the middle of a `search_crop`, which is quicker, and enough to outline what is in the box."""
    return _crop(frame, box, _NEAR)


def template_side(box: RotatedBox) -> float:
    """Return the side of the square that holds a box and its margin."""
    margin = (box.width + box.height) / 2
    return math.sqrt((box.width + margin) * (box.height + margin))


def load(folder: str) -> NanoTrack:
    """Return the network from a folder, or raise a ValueError that says what to install."""
    ONNX_RUNTIME.require("the network")
    paths = [file.find(model_files.model_folder(folder)) for file in model_files.VERSION_3]
    return _shared(*(path.read_bytes() for path in paths))


@lru_cache(maxsize=1)
def _shared(backbone: bytes, head: bytes) -> NanoTrack:
    return NanoTrack(backbone, head)


def _for_near_crops(head: bytes) -> bytes:
    """Return the head for fewer cells. Its sides are in its inputs' and outputs' shapes, and in reshapes."""
    for cells in (16, 15):
        fewer = cells - (_SEARCH - _NEAR) // _STRIDE
        head = head.replace(2 * bytes([0x0A, 2, 8, cells]), 2 * bytes([0x0A, 2, 8, fewer]))
        head = head.replace(struct.pack("<2q", cells, cells), struct.pack("<2q", fewer, fewer))
    return head


def _crop(frame: PreprocessedFrame, box: RotatedBox, side: int) -> Crop:
    """Sample at the scale at which the box and its margin fill a template."""
    pixel_size = template_side(box) / _TEMPLATE
    reach = side * pixel_size
    planes = frame.sample([box._replace(width=reach, height=reach).window()], side, side)
    return Crop(planes.repeat(3, axis=1) if frame.channels == 1 else planes, pixel_size)


def open_session(model: bytes) -> Any:
    """Return an ONNX Runtime session that keeps to one thread."""
    runtime = ONNX_RUNTIME.require("the network")
    options = runtime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 3  # It would warn of each output that is smaller than was exported.
    return runtime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
