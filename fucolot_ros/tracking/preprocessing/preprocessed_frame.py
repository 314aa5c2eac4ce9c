"""A frame as the stages get it: its pixels, and what preprocessing has found out about it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import kernels
from ..boxes import Box, RotatedBox, Window
from .camera_motion import CameraStep, Similarity
from .input_image import size_of

_MAX_INPAINTED_PIXELS = 2_000_000
"""A larger window is shrunk so far that overlays hardly show in it."""
_STILL_CAMERA = CameraStep(Similarity())


class ImagePart(NamedTuple):
    """Pixels that stand in for a rectangle of the image."""

    pixels: np.ndarray
    top: int
    left: int

    def covers(self, left: int, top: int, right: int, bottom: int) -> bool:
        """Return whether a rectangle lies wholly within this part."""
        rows, columns = self.pixels.shape[:2]
        return (
            self.left <= left
            and self.top <= top
            and right <= self.left + columns
            and bottom <= self.top + rows
        )


class PreprocessedFrame:
    """An image to sample windows from. Corrections are applied to those windows, not to the whole image.

    Args:
        image: Bytes of shape (height, width, 1 or 3).
        tone_curves: A look-up table for each channel that undoes a change of exposure.
        inpainted: The surroundings of the target, with burned-in overlays painted out.
        camera: How the image has moved since the last frame.
        intervals: The time since the last frame, in the camera's usual frame intervals.
    """

    def __init__(
        self,
        image: np.ndarray,
        tone_curves: np.ndarray | None = None,
        inpainted: ImagePart | None = None,
        camera: CameraStep = _STILL_CAMERA,
        intervals: float = 1.0,
    ) -> None:
        self._image, self._tone_curves, self._inpainted = image, tone_curves, inpainted
        self._crop: ImagePart | None = None
        """The last crop with the inpainted part pasted in. A frame's later windows mostly lie within it."""
        self.size = size_of(image)
        self.channels: int = image.shape[2]
        self.camera, self.intervals = camera, intervals

    def sample(self, windows: Sequence[Window], rows: int, columns: int) -> np.ndarray:
        """Return the windows resized, as floats of shape (windows, channels, rows, columns)."""
        planes = kernels.resample(*self._source(windows), rows, columns)
        if self._tone_curves is not None:
            kernels.apply_tone_curves(planes, self._tone_curves)
        return planes

    def for_job(self) -> PreprocessedFrame:
        """Return the same frame for a `Job`. With a shared crop, rounding would depend on who made it."""
        return PreprocessedFrame(self._image, self._tone_curves, self._inpainted, self.camera, self.intervals)

    def copy_of(self, columns: slice, rows: slice) -> PreprocessedFrame:
        """Return a part that is safe to keep. The caller may reuse the frame's own array."""
        return PreprocessedFrame(self._image[rows, columns].copy(), self._tone_curves)

    @property
    def pixels(self) -> np.ndarray:
        """The image without any correction."""
        return self._image

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return which of some points lie in the image."""
        width, height = self.size
        return ((x >= 0) & (x <= width)) & ((y >= 0) & (y <= height))

    def _source(self, windows: Sequence[Window]) -> tuple[np.ndarray, Sequence[Window]]:
        """Return the image or, if the windows meet the inpainted part, a crop and the windows within that."""
        if self._inpainted is None:
            return self._image, windows
        bounds = _bounds(windows, *self.size)
        crop = self._crop or self._inpainted
        if not crop.covers(*bounds):
            if (larger := self._crop_with(self._inpainted, *bounds)) is None:
                return self._image, windows
            crop = self._crop = larger
        shifted = [
            (x - crop.left, y - crop.top, width, height, angle) for x, y, width, height, angle in windows
        ]
        return crop.pixels, shifted

    def _crop_with(self, part: ImagePart, left: int, top: int, right: int, bottom: int) -> ImagePart | None:
        """Return a crop of the image with `part` pasted in, or None if that would make no difference."""
        rows = slice(max(top - part.top, 0), max(bottom - part.top, 0))
        columns = slice(max(left - part.left, 0), max(right - part.left, 0))
        shared = part.pixels[rows, columns]
        if not shared.size or (right - left) * (bottom - top) > _MAX_INPAINTED_PIXELS:
            return None
        crop = self._image[top:bottom, left:right].copy()
        row, column = max(part.top - top, 0), max(part.left - left, 0)
        crop[row : row + shared.shape[0], column : column + shared.shape[1]] = shared
        return ImagePart(crop, top, left)


def _bounds(windows: Sequence[Window], width: int, height: int) -> tuple[int, int, int, int]:
    """Return the left, top, right and bottom of the image's pixels that the windows are made from."""
    boxes = [_enclosing(window) for window in windows]
    left, right = _span(min(box[0] for box in boxes), max(box[0] + box[2] for box in boxes), width)
    top, bottom = _span(min(box[1] for box in boxes), max(box[1] + box[3] for box in boxes), height)
    return left, top, right, bottom


def _enclosing(window: Window) -> Box:
    box, angle = window[:4], window[4]
    return RotatedBox.of(box)._replace(angle=angle).upright() if angle else box


def _span(start: float, stop: float, limit: int) -> tuple[int, int]:
    """It is never empty: what lies outside the image is made from its border."""
    return min(max(int(start) - 1, 0), limit - 1), min(max(int(stop) + 2, 1), limit)
