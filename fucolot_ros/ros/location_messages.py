"""A target's location as ROS messages, in the frame and the axes of the odometry, and on the Earth."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Header

from ..geometry.axes import ENU_FROM_NED
from ..geometry.location import Location
from ..interface.messages import time_fields

_UNKNOWN = 1e6
"""The variance of the orientation and its rates, which are not measured."""
_CLIMB_VARIANCE = 0.01
"""On level ground there is none, but a zero would make the covariance singular."""


def odometry_message(location: Location, child_frame: str) -> Odometry:
    """Return the place and velocity. The target's frame is not turned, so the twist is in world axes too."""
    message = Odometry(header=_header(location), child_frame_id=child_frame)
    position, velocity, axes = message.pose.pose.position, message.twist.twist.linear, _axes(location)
    position.x, position.y, position.z = (axes @ location.position).tolist()
    velocity.x, velocity.y, velocity.z = (axes @ (*location.velocity, location.climb)).tolist()
    of_velocity = location.on_slope(location.covariance[2:, 2:], _CLIMB_VARIANCE)
    message.pose.covariance = _six_by_six(axes @ location.position_covariance @ axes.T)
    message.twist.covariance = _six_by_six(axes @ of_velocity @ axes.T)
    return message


def fix_message(location: Location, child_frame: str) -> NavSatFix:
    """Return the place on the Earth, or raise NoPosition. Its frame is the target's."""
    place = location.on_earth()
    return NavSatFix(
        header=Header(stamp=_header(location).stamp, frame_id=child_frame),
        status=NavSatStatus(status=NavSatStatus.STATUS_FIX),
        latitude=place.latitude,
        longitude=place.longitude,
        altitude=place.altitude,
        position_covariance=place.covariance.ravel(),
        position_covariance_type=NavSatFix.COVARIANCE_TYPE_APPROXIMATED,
    )


def transform_message(location: Location, child_frame: str) -> TransformStamped:
    """Return the target's frame, whose axes are the world's."""
    message = TransformStamped(header=_header(location), child_frame_id=child_frame)
    shift = message.transform.translation
    shift.x, shift.y, shift.z = (_axes(location) @ location.position).tolist()
    return message


def _axes(location: Location) -> np.ndarray:
    return ENU_FROM_NED if location.camera.frame.z_down else np.eye(3)


def _header(location: Location) -> Header:
    return Header(stamp=Time(**time_fields(location.stamp)), frame_id=location.camera.frame.name)


def _six_by_six(linear: np.ndarray) -> np.ndarray:
    covariance = np.eye(6) * _UNKNOWN
    covariance[:3, :3] = linear
    return covariance.ravel()
