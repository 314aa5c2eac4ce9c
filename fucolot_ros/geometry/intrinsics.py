"""Signs that a well-formed camera matrix cannot be that of the camera: a placeholder, or of another size."""

from __future__ import annotations

import math

import numpy as np

_WIDEST_PINHOLE = 24.0
"""The picture's longer side in focal lengths. This is a view of 170 degrees with straight lines."""
_MOST_OBLONG_PIXEL = 4.5
"""Anamorphic lenses and single fields of video give 2, and uneven binning up to 4."""
_USUAL_DECENTRING = 0.12
"""The share of the picture's side by which a calibration may put the optical centre off the middle."""
_HARMLESS_DECENTRING = math.radians(3)
"""A long zoom's calibration finds the centre poorly, but many of its pixels are a small angle."""
_SIZE_TOLERANCE = 0.05
_CUSTOMARY_SIZES = ((320, 240), (640, 360), (640, 480), (640, 512), (1280, 720), (1920, 1080), (3840, 2160))


def check_intrinsics(matrix: np.ndarray, size: tuple[int, int], fisheye: bool, cropped: bool = False) -> None:
    """Raise a ValueError if no real camera has this matrix for pictures of this size.

    A size of zeros is unknown. `cropped` says that it is that of some part of the calibrated picture.
    """
    (fx, _, cx), (_, fy, cy), _ = matrix.tolist()
    if min(fx, fy) <= 0:
        raise ValueError("camera_info has no focal length: calibrate the camera")
    if max(fx, fy) > _MOST_OBLONG_PIXEL * min(fx, fy):
        raise ValueError(f"camera_info's focal lengths of {fx:g} and {fy:g} px cannot both be right")
    if 0 in size:
        return
    spans = size[0] / fx, size[1] / fy
    # A fisheye's circle may fill only the shorter side, and spans at most a full turn.
    if min(spans) > math.tau if fisheye else max(spans) > _WIDEST_PINHOLE:
        raise ValueError(
            f"camera_info's focal length of {fx:g} px is a placeholder, or not in pixels: calibrate it"
        )
    if cx == cy == 0:
        raise ValueError("camera_info has no optical centre: its matrix is incomplete, or transposed")
    if not cropped and _is_centred_on_another_size((cx, cy), (fx, fy), size):
        raise ValueError(
            f"camera_info's matrix is for about {2 * cx:.0f}x{2 * cy:.0f}, not {size[0]}x{size[1]}: "
            "calibrate at this size. For a crop, give the whole picture's size and matrix, and a roi"
        )


def _is_centred_on_another_size(
    centre: tuple[float, float], focal: tuple[float, float], size: tuple[int, int]
) -> bool:
    """A crop may have the optical centre anywhere, even outside it, so being off the middle is no fault.

    The sign is a centre that is the middle of this picture scaled or turned, or of another customary one.
    """
    offsets = np.abs(np.subtract(centre, np.divide(size, 2)))
    if (offsets / size).max() <= _USUAL_DECENTRING or np.hypot(*offsets / focal) <= _HARMLESS_DECENTRING:
        return False
    implied = np.multiply(centre, 2)
    scaled = np.multiply(size, (implied / size).mean())
    others = np.array([scaled, size[::-1], *_CUSTOMARY_SIZES])
    return bool((np.abs(others - implied) <= _SIZE_TOLERANCE * others).all(axis=1).any())
