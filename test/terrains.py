"""Elevation files, and the Earth's geometry by a way that shares nothing with the product's."""

import math

import numpy as np
import pytest

rasterio = pytest.importorskip("rasterio")
pyproj = pytest.importorskip("pyproj")


def write_geotiff(path, heights, corner, size, crs="EPSG:4326", **options):
    """`corner` is the outer one of the north-western cell."""
    transform = rasterio.Affine(size, 0, corner[0], 0, -size, corner[1])
    shape = {"height": heights.shape[0], "width": heights.shape[1], "count": 1, "dtype": heights.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **shape, **options) as file:
        file.write(heights, 1)
    return path


def write_ground(path, height_at, origin=(46.05, 14.5), crs="EPSG:32633", size=2.0, half=200, **options):
    """Write the heights that a function gives for metres east and north of a latitude and longitude."""
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*origin[::-1])
    offsets = (np.arange(2 * half) - half + 0.5) * size
    around = "+proj=aeqd +ellps=WGS84 +lat_0={} +lon_0={}".format(*origin)
    to_metres = pyproj.Transformer.from_crs(crs, around, always_xy=True)
    heights = height_at(*to_metres.transform(*np.meshgrid(x + offsets, y - offsets))).astype(np.float32)
    return write_geotiff(path, heights, (x - half * size, y + half * size), size, crs, **options)


class Tangent:
    """East, north and up from a place, by way of axes through the Earth's centre."""

    _CENTRED = pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84")

    def __init__(self, latitude, longitude, height=0.0):
        self._origin = np.array(self._CENTRED.transform(longitude, latitude, height))
        north, east = math.radians(latitude), math.radians(longitude)
        up = math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
        to_east = -math.sin(east), math.cos(east), 0
        self._axes = np.array([to_east, np.cross(up, to_east), up])

    def to_degrees(self, points):
        """Return latitudes, longitudes and heights."""
        centred = (self._origin + np.asarray(points) @ self._axes).T
        longitude, latitude, height = self._CENTRED.transform(*centred, direction="INVERSE")
        return latitude, longitude, height

    def to_metres(self, latitude, longitude, height=0.0):
        return self._axes @ (self._CENTRED.transform(longitude, latitude, height) - self._origin)
