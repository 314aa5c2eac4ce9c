"""The encodings of `sensor_msgs/Image`, and where the pixels lie in such a message's buffer."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from .errors import ImageError, check_size, warn_once
from .images import Buffer

_SAMPLED_ROWS = 16


@dataclass(frozen=True)
class Encoding:
    """How an encoding stores a pixel."""

    dtype: str
    channels: int = 1
    rgb: bool = False
    """Whether red comes first."""
    conversion: int | None = None
    """The OpenCV code that turns it into BGR."""
    chroma_rows: float = 0
    """For semi-planar YUV: the size of the chroma plane, relative to the luma plane."""
    even_width: bool = False

    @property
    def pixel_bytes(self) -> int:
        """The bytes that a pixel takes in the first plane."""
        return self.channels * np.dtype(self.dtype).itemsize

    @property
    def is_mosaic(self) -> bool:
        """Whether it is a Bayer pattern."""
        return self.conversion is not None and self.channels == 1 and not self.chroma_rows


def _encodings() -> dict[str, Encoding]:
    encodings = {
        "nv12": Encoding("u1", conversion=cv2.COLOR_YUV2BGR_NV12, chroma_rows=0.5, even_width=True),
        "nv21": Encoding("u1", conversion=cv2.COLOR_YUV2BGR_NV21, chroma_rows=0.5, even_width=True),
        "nv24": Encoding("u1", chroma_rows=2),
    }
    for name in ("uyvy", "yuv422"):
        encodings[name] = Encoding("u1", 2, conversion=cv2.COLOR_YUV2BGR_UYVY, even_width=True)
    for name in ("yuyv", "yuv422_yuy2"):
        encodings[name] = Encoding("u1", 2, conversion=cv2.COLOR_YUV2BGR_YUY2, even_width=True)
    # ROS names a Bayer pattern by its first row, OpenCV by the second and third pixels of its second.
    patterns = {
        "rggb": cv2.COLOR_BayerBG2BGR,
        "bggr": cv2.COLOR_BayerRG2BGR,
        "gbrg": cv2.COLOR_BayerGR2BGR,
        "grbg": cv2.COLOR_BayerGB2BGR,
    }
    for bits, dtype in ((8, "u1"), (16, "u2")):
        for order in ("mono", "bgr", "rgb", "bgra", "rgba"):
            channels = 1 if order == "mono" else len(order)
            encodings[f"{order}{bits}"] = Encoding(dtype, channels, rgb=order.startswith("rgb"))
        for pattern, code in patterns.items():
            encodings[f"bayer_{pattern}{bits}"] = Encoding(dtype, conversion=code)
        for channels in (3, 4):
            encodings[f"{bits}uc{channels}"] = Encoding(dtype, channels)
    depths = {"8u": "u1", "8s": "i1", "16u": "u2", "16s": "i2", "32s": "i4", "32f": "f4", "64f": "f8"}
    for depth, dtype in depths.items():
        encodings[f"{depth}c1"] = encodings[f"{depth}c"] = Encoding(dtype)
    return encodings


ENCODINGS = _encodings()
"""By their names in lower case."""

# Studio-range BT.601, as in OpenCV's other YUV conversions. It has none for 4:4:4 at that range.
_YUV_TO_BGR = np.array([[1.164, 2.018, 0.0], [1.164, -0.391, -0.813], [1.164, 0.0, 1.596]])
_YUV_TO_BGR = np.column_stack([_YUV_TO_BGR, -(_YUV_TO_BGR * (16, 128, 128)).sum(axis=1)])


def check_raw(data: Buffer, width: int, height: int, step: int, encoding: str) -> tuple[Encoding, int]:
    """Return a raw image's encoding and the true bytes from one row to the next, or raise an ImageError.

    A buffer that contradicts its header, and can be read all the same, gets a warning with both sizes.
    """
    width, height, step = int(width), int(height), int(step)
    stored = ENCODINGS.get(encoding.strip().lower())
    if stored is None:
        raise ImageError(
            f"unknown encoding {encoding[:40]!r}: use an rgb, bgr, mono, Bayer, YUV or one-channel encoding"
        )
    check_size(width, height)
    name = f"{width}x{height} {encoding} image"
    if (stored.even_width and width % 2) or (stored.chroma_rows == 0.5 and height % 2):
        raise ImageError(f"the {name} has an odd side, which that encoding cannot hold")
    if stored.is_mosaic and min(width, height) < 2:
        raise ImageError(f"the {name} is smaller than its colour pattern")
    return stored, _true_step(np.frombuffer(data, np.uint8), width, height, step, stored, name)


def _true_step(data: np.ndarray, width: int, height: int, step: int, stored: Encoding, name: str) -> int:
    row_bytes, planes = width * stored.pixel_bytes, 1 + stored.chroma_rows
    rows = int(height * planes)
    step_counts_chroma = data.size == step * height and step >= row_bytes * planes and step % planes == 0
    if stored.chroma_rows and step_counts_chroma:
        step = int(step / planes)
    step = step or row_bytes
    claim = f"the {name} with step {step} should have {step * rows} bytes, but has {data.size}"
    if step < row_bytes:
        if step == width and data.size == row_bytes * rows:  # Its driver counts the step in pixels.
            warn_once(f"{claim}: it is read with step {row_bytes}")
            return row_bytes
        raise ImageError(
            f"step {step} is less than the {row_bytes} bytes in a row of the {name}, "
            f"which needs {row_bytes * rows} bytes and has {data.size}"
        )
    needed = step * rows if stored.chroma_rows else step * (height - 1) + row_bytes
    if data.size < needed:
        raise ImageError(f"short buffer: the {name} with step {step} needs {needed} bytes, not {data.size}")
    if data.size <= step * rows:
        return step

    # The spare bytes lie either after the picture or after each row. Only in the right reading do rows
    # resemble their neighbours.
    wider_step, remainder = divmod(data.size, rows)
    if remainder or _roughness(data, height, step, row_bytes) <= _roughness(
        data, height, wider_step, row_bytes
    ):
        warn_once(f"{claim}: the rest is ignored, so check the driver's width, height and encoding")
        return step
    if wider_step % width == 0:
        raise ImageError(f"{claim}, which is {wider_step // width} for each pixel: its encoding is misnamed")
    warn_once(f"{claim}: it is read with step {wider_step}")
    return wider_step


def _roughness(data: np.ndarray, height: int, step: int, row_bytes: int) -> int:
    """Return how much a few rows differ from the next but one, which has the same colours in a mosaic."""
    total = 0
    for row in range(0, height - 2, max(height // _SAMPLED_ROWS, 1)):
        upper, lower = data[row * step :][:row_bytes], data[(row + 2) * step :][:row_bytes]
        total += int(np.abs(upper.astype(np.int16) - lower).sum())
    return total


def view_rows(
    data: Buffer, dtype: Any, shape: tuple[int, int, int], step: int, offset: int = 0
) -> np.ndarray:
    """Return a read-only array of that shape on the buffer, whose rows lie `step` bytes apart."""
    item_bytes = np.dtype(dtype).itemsize
    strides = (step, shape[2] * item_bytes, item_bytes)
    pixels: np.ndarray = np.ndarray(shape, dtype, np.frombuffer(data, np.uint8), offset, strides)
    pixels.flags.writeable = False  # The message may still be in the frame history.
    return pixels


def semi_planar_to_bgr(data: Buffer, width: int, height: int, step: int, stored: Encoding) -> np.ndarray:
    """Convert NV12, NV21 or NV24."""
    if stored.conversion is not None:
        return cv2.cvtColor(view_rows(data, np.uint8, (height * 3 // 2, width, 1), step), stored.conversion)
    luma = view_rows(data, np.uint8, (height, width, 1), step)
    chroma = view_rows(data, np.uint8, (height, width, 2), 2 * step, offset=step * height)
    return cv2.transform(np.dstack([luma, chroma]), _YUV_TO_BGR)
