"""Between the axes of ROS, MAVLink and the camera.

This package works in those of REP 103: the world is east-north-up (ENU), and a body or a camera is
forward-left-up (FLU). MAVLink's are north-east-down (NED) and forward-right-down (FRD). An attitude is a
rotation matrix, because each operation on SciPy's Rotation costs tens of microseconds.
"""

from __future__ import annotations

import math
import re

import cv2
import numpy as np

ENU_FROM_NED = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
FRD_FROM_FLU = np.diag([1.0, -1.0, -1.0])
"""Each of these two is its own inverse."""

FLU_FROM_OPTICAL = np.array([[0.0, 0.0, 1.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]])
"""Turns a ray of the optical frame (right, down, forward) into the camera's forward, left and up."""
_Z_DOWN_SUFFIX = re.compile(r"(^|[_/])(ned|frd)$", re.IGNORECASE)


def enu_attitude(ned_attitude: np.ndarray) -> np.ndarray:
    """Return the attitude from FLU to ENU, given the one from FRD to NED."""
    return ENU_FROM_NED @ ned_attitude @ FRD_FROM_FLU


def heading_of(attitude: np.ndarray) -> np.ndarray:
    """Return the turn about the vertical alone, from the world's x to where the nose points."""
    return turn_by(np.array([0.0, 0.0, math.atan2(attitude[1, 0], attitude[0, 0])]))


def turn_by(vector: np.ndarray) -> np.ndarray:
    """Return the turn about a vector by its length in radians."""
    return cv2.Rodrigues(vector)[0]


def vector_of(turn: np.ndarray) -> np.ndarray:
    """Return the shortest such vector."""
    return cv2.Rodrigues(turn)[0].ravel()


def turn_of(quaternion: np.ndarray) -> np.ndarray:
    """Return the turn of a quaternion's x, y, z and w. Its length does not matter."""
    sine = math.hypot(*quaternion[:3].tolist())
    return turn_by(quaternion[:3] * (2 * math.atan2(sine, quaternion[3]) / (sine or 1.0)))


def has_z_down(frame: str) -> bool:
    """Return whether a frame's name says that it is NED or FRD, as `map_ned` and `base_link_frd` do."""
    return bool(_Z_DOWN_SUFFIX.search(frame))


def without_axes(frame: str) -> str:
    """Return a frame's name without such a suffix."""
    return _Z_DOWN_SUFFIX.sub("", frame)
