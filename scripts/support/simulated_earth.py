"""Latitude and longitude for the simulators, by way of earth-centred axes. The product goes another way."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

_SEMI_AXES = np.array([6378137.0, 6378137.0, 6356752.314245])
"""Of WGS 84."""


class Home(NamedTuple):
    """The origin of the simulators' north, east and down, in degrees and in metres above sea level."""

    latitude: float = 46.05
    longitude: float = 14.5
    altitude: float = 300.0
    geoid_height: float = 47.0
    """By how much heights above the ellipsoid are greater."""

    def degrees_of(self, north: float, east: float) -> tuple[float, float]:
        """Return the latitude and longitude of a point on the level ground."""
        origin, axes = _surface(self.latitude, self.longitude)
        x, y, z = (origin + axes @ (north, east)) / _SEMI_AXES**2  # The ellipsoid's normal.
        return math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x))

    def metres_to(self, latitude: float, longitude: float) -> np.ndarray:
        """Return how far north and east a place is."""
        origin, axes = _surface(self.latitude, self.longitude)
        return axes.T @ (_surface(latitude, longitude)[0] - origin)


def _surface(latitude: float, longitude: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a point of the ellipsoid, and the directions of north and east there as columns."""
    (cos_lat, cos_lon), (sin_lat, sin_lon) = (f(np.radians([latitude, longitude])) for f in (np.cos, np.sin))
    up, east = np.array([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]), np.array([-sin_lon, cos_lon, 0])
    return _SEMI_AXES**2 * up / np.linalg.norm(_SEMI_AXES * up), np.column_stack([np.cross(up, east), east])
