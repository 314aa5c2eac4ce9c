"""Where a target is on the ground and how it moves."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .camera_pose import CameraPose
from .georeference import EarthPlace
from .ground_filter import constant_velocity
from .ground_point import GroundPoint
from .refusal import NoPosition


@dataclasses.dataclass(frozen=True)
class Location:
    """An estimate in the frame of the `camera` that saw the target. It lies on the ground."""

    stamp: int
    """The time that it holds for, in nanoseconds."""
    state: np.ndarray
    """East and north in metres, and their rates."""
    covariance: np.ndarray
    camera: CameraPose
    seen: GroundPoint
    """What the last image alone gave."""

    @property
    def position(self) -> np.ndarray:
        """East, north and up."""
        rise = self.seen.hit.slope @ (self.state[:2] - self.seen.position)
        return np.array([*self.state[:2].tolist(), self.seen.height + rise])

    @property
    def position_covariance(self) -> np.ndarray:
        """That of `position`."""
        return self.on_slope(self.covariance[:2, :2], self.seen.hit.height_error**2)

    def on_slope(self, horizontal: np.ndarray, vertical: float) -> np.ndarray:
        """Return a covariance in three axes. On a slope, a wrong place is a wrong height too."""
        lift = np.array([(1.0, 0.0), (0.0, 1.0), self.seen.hit.slope.tolist()])
        covariance = lift @ horizontal @ lift.T
        covariance[2, 2] += vertical
        return (covariance + covariance.T) / 2

    @property
    def velocity(self) -> np.ndarray:
        """East and north."""
        return self.state[2:]

    @property
    def climb(self) -> float:
        """The upward speed that keeps it on the ground."""
        return float(self.seen.hit.slope @ self.velocity)

    @property
    def position_error(self) -> float:
        """The root mean square of the horizontal error that is to be expected."""
        return math.sqrt(np.trace(self.covariance[:2, :2]))

    @property
    def velocity_error(self) -> float:
        """The same for the velocity."""
        return math.sqrt(np.trace(self.covariance[2:, 2:]))

    def on_earth(self) -> EarthPlace:
        """Return its latitude, longitude and height, or raise NoPosition."""
        if isinstance(georeference := self.camera.georeference, str):
            raise NoPosition(georeference)
        return georeference.place_of(self.position, self.position_covariance)

    def predicted(self, stamp: int, acceleration: float) -> Location:
        """Return the estimate for a later time. `acceleration` is as for `GroundFilter`."""
        transition, process_noise = constant_velocity(max(stamp - self.stamp, 0) / 1e9, acceleration)
        covariance = transition @ self.covariance @ transition.T + process_noise
        return dataclasses.replace(self, stamp=stamp, state=transition @ self.state, covariance=covariance)
