"""Between the axes of ROS, MAVLink and the camera.

This package works in those of REP 103: the world is east-north-up (ENU), and a body or a camera is
forward-left-up (FLU). MAVLink's are north-east-down (NED) and forward-right-down (FRD).
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.transform import Rotation

_ENU_FROM_NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
_FRD_FROM_FLU = Rotation.from_matrix([[1, 0, 0], [0, -1, 0], [0, 0, -1]])

FLU_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
"""Turns a ray of the optical frame (right, down, forward) into the camera's forward, left and up."""


def enu_attitude(ned_attitude: Rotation) -> Rotation:
    """Return the attitude from FLU to ENU, given the one from FRD to NED."""
    return _ENU_FROM_NED * ned_attitude * _FRD_FROM_FLU


def heading_of(ned_attitude: Rotation) -> Rotation:
    """Return the turn about the vertical alone, from north to where the nose points."""
    north, east, _ = ned_attitude.as_matrix()[:, 0]
    return Rotation.from_rotvec([0.0, 0.0, math.atan2(east, north)])
