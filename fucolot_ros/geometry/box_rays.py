"""A box in an image as directions from the camera, so that nothing later needs pixels or the lens."""

from __future__ import annotations

import numpy as np

from ..tracking import Box
from .axes import FLU_FROM_OPTICAL
from .bearing import Calibration
from .refusal import NoPosition

_BORDER = 0.5
"""Pixels. A box that is nearer to the image's edge may show only a part of its target."""


def box_rays(calibration: Calibration, box: Box, image_size: tuple[int, int]) -> np.ndarray:
    """Return three columns in the camera's forward, left and up, or raise NoPosition.

    They are the unit ray through the box's centre, and the steps from it to the rays through the middle of
    the box's right side and of its lower side.
    """
    (left, top, width, height), (image_width, image_height) = box, image_size
    right, bottom = left + width, top + height
    if not (np.isfinite(box).all() and min(width, height) >= 0):
        raise NoPosition("the box is not finite, or has a negative size")
    if min(left, top, image_width - right, image_height - bottom) < _BORDER:
        raise NoPosition("the box is cut by the image's border")
    x, y = left + width / 2, top + height / 2
    try:
        rays = np.array([calibration.ray(*pixel, *image_size) for pixel in ((x, y), (right, y), (x, bottom))])
    except ValueError as error:
        raise NoPosition(str(error)) from None
    rays[1:] -= rays[0]
    return FLU_FROM_OPTICAL @ rays.T
