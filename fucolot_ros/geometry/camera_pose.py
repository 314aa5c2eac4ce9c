"""Where the camera is and how it is turned, from the aircraft's pose and a mount or a gimbal."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .geolocation_config import MountConfig
from .georeference import Georeference
from .terrain import Terrain


@dataclass(frozen=True)
class CameraPose:
    """The camera at one moment, in a local east-north-up frame."""

    position: np.ndarray
    attitude: np.ndarray
    """From the camera's forward, left and up to the frame's axes."""
    ground: Terrain
    frame: Any
    """Whatever identifies the frame. Positions in unequal frames are never combined."""
    resets: float = 0.0
    """The estimator's count of its resets, if it gives one. Only a change of it matters."""
    georeference: Georeference | str = "there is no fix"
    """Where the frame is on the Earth, or why that is unknown."""


def mounted_camera(
    mount: MountConfig, position: np.ndarray, attitude: np.ndarray, gimbal: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the camera's position and attitude, given the aircraft's.

    `gimbal` is None for a fixed camera. It counts from the world's axes, so the aircraft's tilt is not added.
    """
    if gimbal is None:
        gimbal = attitude @ _mounting(mount.yaw_left, mount.pitch_down, mount.roll_right)
    return position + attitude @ mount.offset, gimbal


@cache
def _mounting(*degrees: float) -> np.ndarray:
    return Rotation.from_euler("ZYX", degrees, degrees=True).as_matrix()
