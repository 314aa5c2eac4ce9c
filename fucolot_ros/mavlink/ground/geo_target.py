"""A target's location in the terms of MAVLink: degrees, sea level, north and east."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...geometry.geodesy import LocalMap
from ...geometry.location import Location


@dataclass(frozen=True)
class GeoTarget:
    """Lengths are in metres, and errors are root mean squares."""

    latitude: float
    longitude: float
    altitude: float
    """Above sea level, and not above the ellipsoid."""
    position_error: float
    """Horizontal, and relative to the aircraft: the satellite receiver's own error is not in it."""
    velocity: tuple[float, float] | None
    """North and east, or None until the target has been seen for long enough."""
    velocity_error: float
    distance: float
    """From the camera."""
    age: float
    """Seconds since the picture, over which the place has been predicted."""
    height_error: float
    climb: float
    ground_above: float = 0.0
    """By how much the ground under it is higher than `altitude`. See `at_altitude`."""

    @classmethod
    def of(cls, location: Location, zero_altitude: float, velocity_is_known: bool, age: float) -> GeoTarget:
        """Convert a location on a `LocalMap`, whose z = 0 is `zero_altitude` above sea level."""
        east, north, up = location.position.tolist()
        east_rate, north_rate = location.velocity.tolist()
        latitude, longitude = location.camera.frame.to_degrees(east, north)
        return cls(
            latitude,
            longitude,
            zero_altitude + up,
            location.position_error,
            (north_rate, east_rate) if velocity_is_known else None,
            location.velocity_error,
            math.dist(location.position, location.camera.position),
            age,
            math.sqrt(location.position_covariance[2, 2]),
            location.climb,
        )

    @property
    def coordinates(self) -> tuple[int, int, float]:
        """The latitude and longitude in units of 1e-7 degrees, and the altitude."""
        return round(self.latitude * 1e7), round(self.longitude * 1e7), self.altitude

    def at_altitude(self, altitude: float) -> GeoTarget:
        """Return it as it is told to an aircraft that must keep its height."""
        return replace(self, altitude=altitude, ground_above=self.altitude - altitude)

    def as_last_seen(self) -> GeoTarget:
        """Return it at the place where the picture showed it."""
        north, east = self.velocity or (0.0, 0.0)
        here = LocalMap(self.latitude, self.longitude)
        latitude, longitude = here.to_degrees(-east * self.age, -north * self.age)
        return replace(self, latitude=latitude, longitude=longitude, age=0.0)

    def metres_from(self, other: GeoTarget) -> float:
        """Return the distance over the ground."""
        return math.hypot(*LocalMap(other.latitude, other.longitude).to_metres(self.latitude, self.longitude))
