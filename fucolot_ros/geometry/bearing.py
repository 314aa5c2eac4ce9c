"""From a pixel to a unit ray in the camera's optical frame (x right, y down, z forward)."""

from __future__ import annotations

import math
from typing import Any

import cv2
import numpy as np

Ray = tuple[float, float, float]
"""A direction of length 1 in the camera's optical frame."""

_FISHEYE = ("equidistant", "fisheye")
_RADIAL_TANGENTIAL = ("plumb_bob", "rational_polynomial", "")
_MAX_PIXEL_ERROR = 0.5
"""A ray that projects back further than this from its pixel is refused."""
_CRITERIA = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-6)
# OpenCV's default of five iterations is too few for wide lenses; version 5 merged the two functions.
_undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)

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


class Calibration:
    """A camera's lens model, which turns pixels into rays.

    `info` is anything with the fields of sensor_msgs/CameraInfo, and `rectified` says that the images have
    been undistorted already. A ValueError says why a calibration is unusable.
    """

    def __init__(self, info: Any, rectified: bool = False) -> None:
        matrix = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
        self._matrix = np.array(matrix, dtype=float)
        coefficients = np.array([] if rectified else info.d, dtype=float)
        if not (np.isfinite(self._matrix).all() and np.isfinite(coefficients).all()):
            raise ValueError("camera_info holds NaN or infinity")
        self._fisheye = not rectified and info.distortion_model in _FISHEYE
        self._distortion = _padded_distortion(coefficients, info.distortion_model)
        self._unrectify = _rectifying_rotation(info).T if rectified else np.eye(3)
        roi = info.roi
        cropped = roi.width > 0 and roi.height > 0
        self._corner = (roi.x_offset, roi.y_offset) if cropped else (0, 0)
        self._size = (roi.width, roi.height) if cropped else (info.width, info.height)
        self._binning = (max(info.binning_x, 1), max(info.binning_y, 1))
        # Some drivers give the crop's size in place of the sensor's, which is then unknown.
        fits = (
            self._corner[0] + self._size[0] <= info.width and self._corner[1] + self._size[1] <= info.height
        )
        self._sensor = (info.width, info.height) if fits else (0, 0)
        check_intrinsics(self._matrix, self._sensor, self._fisheye)

    def ray(self, x: float, y: float, width: int, height: int) -> Ray:
        """Return the ray through (x, y) of a `width` by `height` image, or raise a ValueError."""
        scale_x, scale_y = self._scale(width, height)
        if 0 in self._sensor:
            size = round(width * scale_x), round(height * scale_y)
            check_intrinsics(self._matrix, size, self._fisheye, cropped=0 not in self._size)
        u, v = self._corner[0] + x * scale_x, self._corner[1] + y * scale_y
        (fx, _, cx), (_, fy, cy), _ = self._matrix.tolist()
        x, y, z = (u - cx) / fx, (v - cy) / fy, 1.0
        if self._fisheye:
            x, y, z = self._undo_fisheye(x, y, _MAX_PIXEL_ERROR / fx)
        elif self._distortion.any():
            x, y = self._undo_radial_tangential(u, v)
        x, y, z = (self._unrectify @ (x, y, z)).tolist()
        length = math.hypot(x, y, z)
        if not 0 < length < math.inf:
            raise ValueError("camera_info's distortion cannot be undone at the target's position")
        return x / length, y / length, z / length

    def focal_length(self, width: int, height: int) -> float:
        """Return the focal length in widths of such an image, or raise a ValueError."""
        return self._matrix.item(0) / self._scale(width, height)[0] / width

    def _scale(self, width: int, height: int) -> tuple[float, float]:
        """Return calibrated pixels per image pixel. Another aspect ratio means a crop that we cannot know."""
        if 0 in self._size:
            return self._binning
        scale_x, scale_y = self._size[0] / width, self._size[1] / height
        if not math.isclose(scale_x / self._binning[0], scale_y / self._binning[1], rel_tol=0.01):
            raise ValueError(
                f"camera_info is for {self._size[0]}x{self._size[1]}, not the shape of {width}x{height}"
            )
        return scale_x, scale_y

    def _undo_radial_tangential(self, u: float, v: float) -> tuple[float, float]:
        point = _undistort(
            np.array([[[u, v]]]), self._matrix, self._distortion, R=None, P=None, criteria=_CRITERIA
        )
        x, y = point.ravel().tolist()
        # The iteration fails silently beyond the calibrated field, so project its answer back.
        zero = np.zeros(3)
        back, _ = cv2.projectPoints(np.array([[x, y, 1.0]]), zero, zero, self._matrix, self._distortion)
        return (x, y) if math.dist(back.ravel(), (u, v)) <= _MAX_PIXEL_ERROR else (math.nan, math.nan)

    def _undo_fisheye(self, x: float, y: float, tolerance: float) -> Ray:
        """Newton's method on the angle itself, because cv2.fisheye stops at 90 degrees."""
        k1, k2, k3, k4 = self._distortion.tolist()
        radius = math.hypot(x, y)
        if radius == 0:
            return 0.0, 0.0, 1.0
        angle, error = min(radius, math.pi), math.nan
        for _ in range(20):
            square = angle * angle
            error = angle * (1 + square * (k1 + square * (k2 + square * (k3 + square * k4)))) - radius
            slope = 1 + square * (3 * k1 + square * (5 * k2 + square * (7 * k3 + square * 9 * k4)))
            if abs(error) < 1e-9 or not slope > 0:
                break
            angle = min(max(angle - error / slope, 0.0), math.pi)
        if not abs(error) <= tolerance:
            return math.nan, math.nan, math.nan
        return math.sin(angle) * x / radius, math.sin(angle) * y / radius, math.cos(angle)


def _padded_distortion(coefficients: np.ndarray, model: str) -> np.ndarray:
    """Return as many coefficients as OpenCV's model has. Any that it cannot use must be zero."""
    count = 4 if model in _FISHEYE else 14
    usable = count if model in (*_FISHEYE, *_RADIAL_TANGENTIAL) else 0
    if coefficients[usable:].any():
        raise ValueError(
            f"camera_info's distortion model {model!r} with {len(coefficients)} coefficients is not supported"
        )
    return np.append(coefficients, np.zeros(count))[:count]


def _rectifying_rotation(info: Any) -> np.ndarray:
    rotation = np.reshape(getattr(info, "r", np.zeros(9)), (3, 3))
    if not rotation.any():  # All zeros means that none is given.
        return np.eye(3)
    if not np.allclose(rotation @ rotation.T, np.eye(3), atol=0.01):
        raise ValueError("camera_info's R is not a rotation")
    return rotation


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
