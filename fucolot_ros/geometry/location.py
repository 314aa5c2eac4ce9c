"""Where a target is on the ground and how it moves."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .camera_pose import CameraPose
from .ground_filter import constant_velocity


@dataclasses.dataclass(frozen=True)
class Location:
    """An estimate in the frame of the `camera` that saw the target. Its z is that ground's height."""

    stamp: int
    """The time that it holds for, in nanoseconds."""
    state: np.ndarray
    """East and north in metres, and their rates."""
    covariance: np.ndarray
    camera: CameraPose

    @property
    def position(self) -> np.ndarray:
        """East, north and up."""
        return np.append(self.state[:2], self.camera.ground_height)

    @property
    def velocity(self) -> np.ndarray:
        """East and north."""
        return self.state[2:]

    @property
    def position_error(self) -> float:
        """The root mean square of the horizontal error that is to be expected."""
        return math.sqrt(np.trace(self.covariance[:2, :2]))

    @property
    def velocity_error(self) -> float:
        """The same for the velocity."""
        return math.sqrt(np.trace(self.covariance[2:, 2:]))

    def predicted(self, stamp: int, acceleration: float) -> Location:
        """Return the estimate for a later time. `acceleration` is as for `GroundFilter`."""
        transition, process_noise = constant_velocity(max(stamp - self.stamp, 0) / 1e9, acceleration)
        covariance = transition @ self.covariance @ transition.T + process_noise
        return dataclasses.replace(self, stamp=stamp, state=transition @ self.state, covariance=covariance)
