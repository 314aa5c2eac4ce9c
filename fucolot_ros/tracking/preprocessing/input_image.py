"""What the tracker accepts as a frame."""

from __future__ import annotations

import numpy as np

MAX_PIXELS = 64_000_000

_GRAY_SPREAD = 3
"""Levels by which codecs let the channels of a gray pixel differ."""
_COLOR_SPREAD = 16


def as_image(frame: np.ndarray) -> np.ndarray:
    """Return the frame as (H, W, 1 or 3) bytes that the kernels can read, without a copy if possible."""
    if not isinstance(frame, np.ndarray):
        raise ValueError(f"a frame must be a NumPy array, not {type(frame).__name__}")
    image = frame[..., None] if frame.ndim == 2 else frame
    if image.dtype != np.uint8 or image.ndim != 3 or image.shape[2] not in (1, 3) or image.size == 0:
        raise ValueError(
            f"a frame must be uint8 BGR (H, W, 3) or gray (H, W), not {frame.dtype} {frame.shape}"
        )
    if image.shape[0] * image.shape[1] > MAX_PIXELS:
        raise ValueError(f"a {image.shape[1]}x{image.shape[0]} frame is over the limit of 64 megapixels")
    _, pixel_stride, channel_stride = image.strides
    interleaved = abs(pixel_stride) <= 8 and (image.shape[2] == 1 or abs(channel_stride) == 1)
    return image if interleaved else image.copy()


def size_of(image: np.ndarray) -> tuple[int, int]:
    """Return the width and height."""
    return image.shape[1], image.shape[0]


def green_channel(image: np.ndarray) -> np.ndarray:
    """Return a one-channel view that is close to the image's brightness."""
    return image[..., image.shape[2] // 2, None]


def is_gray(image: np.ndarray, was_gray: bool = False) -> bool:
    """Return whether a sparse grid of pixels is gray. A nearly gray image keeps the last answer."""
    if image.shape[2] == 1:
        return True
    limit = _COLOR_SPREAD if was_gray else _GRAY_SPREAD
    blue, middle, red = image[image.shape[0] // 2, image.shape[1] // 2].tolist()
    if max(abs(blue - middle), abs(red - middle)) > limit:  # One pixel is mostly enough.
        return False
    grid = image[:: image.shape[0] // 24 + 1, :: image.shape[1] // 24 + 1].astype(np.int16)
    return bool(np.abs(grid - grid[..., 1:2]).max() <= limit)
