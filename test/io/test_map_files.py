"""The map files, as GDAL reads them, and as they were first released."""

import json
import math
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

from fucolot_ros.io.elevation_file import sea_level
from fucolot_ros.io.map_files import MAP_SUFFIXES, Waypoint, write_map

NOON = 1_700_049_600 * 10**9
"""2023-11-15, in UTC."""
LABEL = '=1+1 <b>&amp; "č" ]]>'


def write(path, latitude, longitude, altitude=500.0, start=NOON):
    """The first target is lost after its third point. The second is seen once, and the third never."""
    with write_map(path) as path_of:
        for step in range(5):
            path_of(1, LABEL).was_lost |= step == 3
            path_of(1, LABEL).add(
                Waypoint(start + step * 10**9, latitude + step / 1e4, longitude, altitude, 2.5)
            )
        path_of(2, "").add(Waypoint(start, latitude, longitude + 0.001, altitude, 7.0))
        path_of(3, "unseen")
    return path


def gdal(path, *layer):
    if not shutil.which("ogr2ogr"):
        pytest.skip("GDAL's programs are not installed")
    options = ["--config", "GPX_ELE_AS_25D", "YES", "-f", "GeoJSON", "-lco", "COORDINATE_PRECISION=7"]
    read = subprocess.run(["ogr2ogr", *options, "/vsistdout/", path, *layer], capture_output=True, check=True)
    return [
        (each["properties"], each["geometry"]["coordinates"]) for each in json.loads(read.stdout)["features"]
    ]


def lines_and_last_places(path):
    """Return the first target's lines, and its last place with its name."""
    if path.suffix == ".gpx":
        (_, lines), (properties, last) = gdal(path, "tracks")[0], gdal(path, "waypoints")[0]
    else:
        (_, first), (_, second), (properties, last), *_ = gdal(path)
        lines = [first, second]
    return lines, last, properties.get("name") or properties["Name"]


@pytest.mark.parametrize("suffix", MAP_SUFFIXES)
@pytest.mark.parametrize(
    ("latitude", "longitude", "geoid"),
    [
        (46.874319, 102.448729, -43.6),
        (38.628155, -90.220845, -31.6),
        (-14.621217, -54.978886, -3.0),
        (-23.617446, 133.874712, 15.9),
    ],
)
def test_gdal_reads_each_format_in_each_hemisphere(tmp_path, suffix, latitude, longitude, geoid):
    lines, last, name = lines_and_last_places(write(tmp_path / f"a{suffix}", latitude, longitude))
    assert [len(line) for line in lines] == [3, 2] and name == LABEL
    for step, point in enumerate([*lines[0], *lines[1]]):
        assert point[:2] == approx([longitude, latitude + step / 1e4], abs=1e-7)
    assert last == lines[1][-1]
    if suffix == ".geojson":
        assert last[2] == 500
    elif not math.isnan(sea_level()(latitude, longitude)):
        assert last[2] == approx(500 - geoid, abs=0.1)


@pytest.mark.parametrize("suffix", MAP_SUFFIXES)
def test_gdal_reads_a_path_without_dates_or_heights(tmp_path, suffix):
    path = write(tmp_path / f"a{suffix}", -34, -58, math.nan, start=0)
    lines, last, _ = lines_and_last_places(path)
    assert len(lines) == 2 and last[:2] == [-58, -33.9996] and not any(last[2:])
    assert "1970" not in path.read_text() and "nan" not in path.read_text()


@pytest.mark.parametrize("suffix", MAP_SUFFIXES)
def test_format_1_stays_as_it_is(tmp_path, suffix):
    """Without heights, which depend on whether this machine has the geoid."""
    stored = Path(__file__).with_name(f"format_1{suffix}")
    assert write(tmp_path / stored.name, 46.05, 14.5, math.nan).read_bytes() == stored.read_bytes()


def test_a_path_breaks_at_a_gap_a_step_back_and_the_date_line_and_any_label_is_valid_xml(tmp_path):
    with write_map(tmp_path / "a.gpx") as path_of:
        for second, longitude in ((0, 179.9), (1, 179.9), (9, 179.9), (5, 179.9), (6, -179.9)):
            path_of(1, "a\0b\x1b\udcff").add(Waypoint(NOON + second * 10**9, 1.0, longitude, 0.0, 1.0))
    track = ElementTree.parse(tmp_path / "a.gpx").find("{*}trk")
    assert [len(leg) for leg in track.findall("{*}trkseg")] == [2, 1, 1, 1]
    assert track.findtext("{*}name") == "a\ufffdb\ufffd\ufffd"
