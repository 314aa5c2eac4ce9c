"""Between the axes of ROS, MAVLink and the camera.

This package works in those of REP 103: the world is east-north-up (ENU), and a body or a camera is
forward-left-up (FLU). MAVLink's are north-east-down (NED) and forward-right-down (FRD).
"""

from __future__ import annotations

import math
import re

import numpy as np
from scipy.spatial.transform import Rotation

ENU_FROM_NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FRD_FROM_FLU = Rotation.from_matrix([[1, 0, 0], [0, -1, 0], [0, 0, -1]])
"""Each of these two is its own inverse."""

FLU_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
"""Turns a ray of the optical frame (right, down, forward) into the camera's forward, left and up."""
_Z_DOWN_SUFFIX = re.compile(r"(^|[_/])(ned|frd)$", re.IGNORECASE)


def enu_attitude(ned_attitude: Rotation) -> Rotation:
    """Return the attitude from FLU to ENU, given the one from FRD to NED."""
    return ENU_FROM_NED * ned_attitude * FRD_FROM_FLU


def heading_of(attitude: Rotation) -> Rotation:
    """Return the turn about the vertical alone, from the world's x to where the nose points."""
    x, y, _ = attitude.as_matrix()[:, 0]
    return Rotation.from_rotvec([0.0, 0.0, math.atan2(y, x)])


def has_z_down(frame: str) -> bool:
    """Return whether a frame's name says that it is NED or FRD, as `map_ned` and `base_link_frd` do."""
    return bool(_Z_DOWN_SUFFIX.search(frame))


def without_axes(frame: str) -> str:
    """Return a frame's name without such a suffix."""
    return _Z_DOWN_SUFFIX.sub("", frame)
