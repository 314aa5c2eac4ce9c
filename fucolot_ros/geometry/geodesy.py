"""Between latitude and longitude on the WGS 84 ellipsoid, and metres east and north.

The radii of curvature are those of Snyder, Map Projections: A Working Manual, equations 4-18 and 4-20. That
is all that a position needs, so pyproj stays optional.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

EARTH_RADIUS = 6_371_000.0
"""The mean, for small corrections."""
MAX_LATITUDE = 89.0
"""Degrees. Nearer to a pole, no flat map serves."""
_EQUATORIAL_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_MAX_SCALE_ERROR = 0.001


@dataclass(frozen=True)
class LocalMap:
    """A flat map around an origin, in degrees. Its y is true north everywhere, as an autopilot's is."""

    latitude: float
    longitude: float

    def to_metres(self, latitude: float, longitude: float) -> tuple[float, float]:
        """Return east and north of the origin, by the short way round the earth."""
        east, north = _metres_per_degree(self.latitude)
        return east * math.remainder(longitude - self.longitude, 360), north * (latitude - self.latitude)

    def to_degrees(self, east: float, north: float) -> tuple[float, float]:
        """Return the latitude, and the longitude from -180 to 180."""
        per_east, per_north = _metres_per_degree(self.latitude)
        return self.latitude + north / per_north, math.remainder(self.longitude + east / per_east, 360)

    def is_true_at(self, latitude: float) -> bool:
        """Return whether a metre on the map is still a metre there. Meridians converge, and ours do not."""
        scale = _metres_per_degree(latitude)[0] / _metres_per_degree(self.latitude)[0]
        return abs(scale - 1) <= _MAX_SCALE_ERROR


def _metres_per_degree(latitude: float) -> tuple[float, float]:
    """Return those of longitude and of latitude."""
    angle = math.radians(latitude)
    shrinkage = 1 - _ECCENTRICITY_SQUARED * math.sin(angle) ** 2
    prime_vertical = _EQUATORIAL_RADIUS / math.sqrt(shrinkage)
    meridian = prime_vertical * (1 - _ECCENTRICITY_SQUARED) / shrinkage
    return math.radians(prime_vertical * math.cos(angle)), math.radians(meridian)
