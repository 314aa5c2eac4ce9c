"""Where one image puts a target on the ground, and how each error of the inputs would move that point."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..tracking import Box
from .axes import FLU_FROM_OPTICAL
from .bearing import Calibration
from .camera_pose import CameraPose
from .geolocation_config import GeolocationConfig
from .refusal import NoPosition
from .terrain import GroundHit

_USUAL_HEIGHT, _USUAL_LENGTH = 1.5, 2.0
"""Metres, for a person, a car or a boat. The length is along the line of sight."""
_HALF_SIDE_VIEW = math.radians(30)
"""Seen from this far below the horizon, a box's extra size is put down half to height and half to length."""
_BOX_BIAS, _BOX_JITTER = 0.1, 0.02
"""Shares of its size by which a box's centre is off: lastingly, and from image to image."""
_POSITION_JITTER = 0.1
"""Metres, of the aircraft's reported position."""
_UP, _LEVEL = np.array([0.0, 0.0, 1.0]), np.eye(2, 3)

_BORDER = 0.5
"""Pixels. A box that is nearer to the image's edge may show only a part of its target."""


@dataclass(frozen=True)
class GroundPoint:
    """A measurement of east and north."""

    position: np.ndarray
    noise: np.ndarray
    """The covariance of the errors that are new in each image."""
    biases: np.ndarray
    """A column for each lasting error: how far one standard deviation of it moves the point."""
    per_metre: np.ndarray
    """How far the point moves with the camera's position: a column for each of the world's axes."""
    per_radian: np.ndarray
    """The same for a turn of the camera about each of those axes."""
    height: float
    """The ground's z."""
    hit: GroundHit


def ground_point(rays: np.ndarray, camera: CameraPose, config: GeolocationConfig) -> GroundPoint:
    """Return where the target in some `box_rays` stands, or raise NoPosition."""
    camera_axes = camera.attitude
    centre, half_sides = camera_axes @ rays[:, 0], camera_axes @ rays[:, 1:]
    depression = math.degrees(math.atan2(-centre[2], math.hypot(*centre[:2])))
    if depression < config.min_depression:
        side = "above" if depression < 0 else "only just below"
        raise NoPosition(f"the target is {side} the horizon, by {abs(depression):.1f} degrees")

    hit = camera.ground.meet(camera.position, centre, config)
    ray, normal = _ray_to_footprint(centre, half_sides, hit.distance), _UP - hit.slope @ _LEVEL
    # The footprint is so near that the ground counts as a plane up to it.
    closing = max(hit.closing - normal @ (ray - centre), hit.closing / 2)
    length, reach = hit.distance * hit.closing / closing, ray[:2] / closing  # For each metre of height.
    per_metre = _LEVEL + reach[:, None] * normal
    per_ray_step = length * per_metre
    x, y, z = ray.tolist()
    per_radian = per_ray_step @ np.array([[0, z, -y], [-z, 0, x], [y, -x, 0]])  # Each axis crossed with it.
    per_degree = per_radian @ camera_axes * math.radians(1)
    per_box_size = per_ray_step @ half_sides * 2

    error = config.error
    jitter = np.concatenate(
        [per_degree * error.jitter, per_box_size * _BOX_JITTER, _LEVEL * _POSITION_JITTER], 1
    )
    biases = np.column_stack(
        [per_degree * error.attitude, reach * hit.height_error, per_box_size * _BOX_BIAS]
    )
    place = camera.position + length * ray
    height = hit.height + hit.slope @ (length * ray - hit.distance * centre)[:2]
    return GroundPoint(place[:2], jitter @ jitter.T, biases, per_metre, per_radian, height, hit)


def _ray_to_footprint(centre: np.ndarray, half_sides: np.ndarray, distance: float) -> np.ndarray:
    """Return the ray to the middle of where the target meets the ground.

    Seen from an angle below the horizon, a body spans height * cos + length * sin, and its footprint lies
    half of the first term below its centre. The box gives only the sum. What that has beyond a usual body's
    is taken for height in a flat view, and for length in a steep one. So the ray goes through the box's foot
    from the side, and through its centre from above. Down is the world's, however the picture is rolled.
    """
    sin, cos = -centre[2], math.hypot(*centre[:2])
    if cos < 1e-6:
        return centre
    downwards = -(_UP + sin * centre) / cos
    span = 2 * distance * math.hypot(*(downwards @ half_sides))
    excess = span - _USUAL_HEIGHT * cos - _USUAL_LENGTH * sin
    share_of_height = 1 / (1 + (sin / cos / math.tan(_HALF_SIDE_VIEW)) ** 4)
    span_of_height = min(max(_USUAL_HEIGHT * cos + share_of_height * excess, 0.0), span)
    return centre + downwards * span_of_height / 2 / distance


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
