"""Elevation files in their projections and units, and those that are refused."""

import math

import numpy as np
import pytest
from pytest import approx
from terrains import Tangent, rasterio, write_geotiff, write_ground

from fucolot_ros.geometry.refusal import NoPosition
from fucolot_ros.io.elevation_file import ElevationFile

LEVEL = np.full((20, 20), 300, np.int16)


def height(file, *place):
    return file.heights(file.cell(*place)[:, None]).item()


def plane(east, north):
    return 500 + 0.3 * east - 0.2 * north


@pytest.mark.parametrize(
    ("crs", "origin", "size", "unit"),
    [
        ("EPSG:4326", (-45, -70), 2e-5, 1),
        ("EPSG:4326", (-17, 180), 2e-5, 1),
        ("EPSG:32756", (-33, 151), 2, 1),
        ("EPSG:32633", (46, 14), 0.1, 1),
        ("EPSG:3857", (60, 25), 4, 1),
        ("EPSG:3035", (46, 14), 2, 1),  # Its northing comes first.
        ("EPSG:3413", (78, 15), 2, 1),
        ("EPSG:2227+6360", (37.5, -122), 6, 0.3048),
    ],
)
def test_each_projection_gives_the_heights_of_a_plane(tmp_path, crs, origin, size, unit):
    path = write_ground(tmp_path / "a.tif", lambda *place: plane(*place) / unit, origin, crs, size)
    file = ElevationFile(path)
    for east, north in ((0, 0), (11, -7), (-9, 12)):
        *place, _ = Tangent(*origin).to_degrees((east, north, 0))
        assert height(file, *place) == approx(plane(east, north), abs=0.01)
    assert math.isnan(height(file, origin[0] + 0.1, origin[1]))


def test_an_srtm_tile_is_named_after_the_centre_of_its_south_western_sample(tmp_path):
    heights = np.add.outer(np.arange(1201), 2 * np.arange(1201)).astype(">i2")
    heights[600, 600] = -32768
    heights.tofile(tmp_path / "S34W059.hgt")
    file = ElevationFile(tmp_path / "S34W059.hgt")
    assert height(file, -33.25, -58.9) == approx(300 + 2 * 120)
    assert math.isnan(height(file, -33.5, -58.5))


def test_scale_offset_unit_and_a_declared_void(tmp_path):
    heights = LEVEL.copy()
    heights[:5] = 0
    path = write_geotiff(tmp_path / "a.tif", heights, (14, 46), 0.01, nodata=0)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets, file.units = [0.5], [850], ["ft"]
    assert height(ElevationFile(path), 45.9, 14.1) == approx(304.8)
    assert math.isnan(height(ElevationFile(path), 45.98, 14.1))


def huge_strip(path):
    heights = np.zeros((3000, 3000), np.float32)
    write_geotiff(path, heights, (14, 46), 1e-4, compress="deflate", blockysize=3000)


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: None, "not a file on this machine"),
        (
            lambda path: path.write_text("<VRTDataset rasterXSize='9' rasterYSize='9'/>"),
            "neither a whole GeoTIFF",
        ),
        (lambda path: write_geotiff(path, LEVEL, (14, 46), 0.01, crs=None), "where on the Earth"),
        (lambda path: write_geotiff(path, LEVEL, (5e5, 5e6), 30), "do not fit its projection"),
        (lambda path: write_geotiff(path, LEVEL.astype(np.uint8), (14, 46), 0.01), "a picture"),
        (lambda path: write_geotiff(path, LEVEL, (6e6, 2e6), 3, "EPSG:2227"), "unit of its heights"),
        (huge_strip, "over the limit"),
    ],
)
def test_a_file_is_refused_with_its_cause(tmp_path, write, cause):
    write(tmp_path / "a.tif")
    with pytest.raises(ValueError, match=cause):
        ElevationFile(tmp_path / "a.tif")


def test_a_file_that_is_cut_off_costs_only_the_positions_there(tmp_path):
    path = write_geotiff(tmp_path / "a.tif", np.full((900, 900), 300, np.int16), (14, 46), 0.001)
    path.write_bytes(path.read_bytes()[:900_000])
    file = ElevationFile(path)
    with pytest.raises(NoPosition, match="cut off"):
        height(file, 45.2, 14.1)
    assert height(file, 45.99, 14.1) == 300
