"""A target's location as ROS messages, in the frame and the axes of the odometry."""

from __future__ import annotations

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Header

from ..geometry.location import Location
from ..interface.messages import time_fields

_UNKNOWN = 1e6
"""The variance of the orientation and its rates, which are not measured."""
_CLIMB_VARIANCE = 0.01
"""The ground is taken to be level, but a zero would make the covariance singular."""


def odometry_message(location: Location, child_frame: str, height_error: float) -> Odometry:
    """Return the place and velocity. The target's frame is not turned, so the twist is in world axes too."""
    message = Odometry(header=_header(location), child_frame_id=child_frame)
    position, velocity = message.pose.pose.position, message.twist.twist.linear
    order = [1, 0, 3, 2] if location.camera.frame.z_down else [0, 1, 2, 3]
    covariance = location.covariance[np.ix_(order, order)]
    position.x, position.y, position.z = _place(location)
    velocity.x, velocity.y = location.state[order[2:]].tolist()
    message.pose.covariance = _six_by_six(covariance[:2, :2], height_error**2)
    message.twist.covariance = _six_by_six(covariance[2:, 2:], _CLIMB_VARIANCE)
    return message


def transform_message(location: Location, child_frame: str) -> TransformStamped:
    """Return the target's frame, whose axes are the world's."""
    message = TransformStamped(header=_header(location), child_frame_id=child_frame)
    shift = message.transform.translation
    shift.x, shift.y, shift.z = _place(location)
    return message


def _place(location: Location) -> tuple[float, float, float]:
    east, north, up = location.position.tolist()
    return (north, east, -up) if location.camera.frame.z_down else (east, north, up)


def _header(location: Location) -> Header:
    return Header(stamp=Time(**time_fields(location.stamp)), frame_id=location.camera.frame.name)


def _six_by_six(horizontal: np.ndarray, vertical: float) -> np.ndarray:
    covariance = np.diag([0.0, 0.0, vertical, _UNKNOWN, _UNKNOWN, _UNKNOWN])
    covariance[:2, :2] = (horizontal + horizontal.T) / 2
    return covariance.ravel()
