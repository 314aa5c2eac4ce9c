"""Rays on made-up and on real terrain. `pytest -s` prints the figures that the manual gives."""

import math
from collections import Counter

import numpy as np
import pytest
from locator_bench import LocatorBench, fixed, lens
from matplotlib import cbook
from pytest import approx
from scipy.interpolate import RegularGridInterpolator
from scipy.ndimage import gaussian_filter
from simulated_aircraft import ros_quaternion, rotation
from simulated_camera import PinholeCamera
from terrains import Tangent, write_geotiff, write_ground
from test_location_accuracy import CAR, CHI_SQUARED_95, DELAY, POSE_RATE, SETTLING, Orbit, rms

from fucolot_ros.io.elevation_file import ElevationFile

ORIGIN = 46.05, 14.5


def look_east(tmp_path, height_at, pitch_down, values=None, altitude=50, **file):
    """Return the bench and its locations, for a camera above the origin."""
    grid = ElevationFile(write_ground(tmp_path / "ground.tif", height_at, **file))
    bench = LocatorBench(fixed(pitch_down) | (values or {}), grid=grid)
    bench.fix(0, *ORIGIN, 400)
    bench.pose(0, (0, 0, altitude))
    return bench, bench.point(0)


def test_ground_that_falls_by_one_in_five(tmp_path):
    """Level ground would put this target at 81 m."""
    _, (location,) = look_east(tmp_path, lambda east, _: 700 - east / 5, math.degrees(math.atan2(74, 120)))
    assert location.position == approx((120, 0, -24), abs=0.02)
    assert location.on_earth().altitude == approx(400 - 74, abs=0.02)


def test_the_files_height_at_the_origin_is_ground_height(tmp_path):
    _, (location,) = look_east(tmp_path, lambda east, _: 700 + east, 45, {"ground_height": -10})
    assert location.position == approx((30, 0, 20), abs=0.02)


@pytest.mark.parametrize(("slope", "error"), [(0, 1.0), (1, 0.5), (-0.5, 2.0)])
def test_the_error_follows_the_slope_and_the_files_own(tmp_path, slope, error):
    """From 45° down, a metre of height moves the point by 1 / (1 + slope). The file errs at both ends."""
    values = {"error.attitude": 0, "error.height": 0, "error.jitter": 0.01, "error.terrain": 4 / math.sqrt(2)}
    _, (location,) = look_east(tmp_path, lambda east, _: 700 + slope * east, 45, values)
    assert math.sqrt(location.covariance[0, 0]) == approx(4 * error, rel=0.01)
    assert location.position_covariance[0, 2] == approx(slope * location.covariance[0, 0], abs=0.01)


def ridge(height):
    return lambda east, _: 300 + np.maximum(height - np.abs(east - 60), 0)


@pytest.mark.parametrize(
    ("height_at", "pitch_down", "cause"),
    [
        (ridge(27), 20, "grazes a ridge"),  # The ray is 28.2 m up at the crest.
        (ridge(30), 20, "grazes a ridge"),
        (lambda east, _: 300 - np.maximum(east, 0) * 0.95 + np.minimum(east, 50), 45, "leaves the terrain"),
        (lambda east, _: np.interp(east, (0, 45, 145, 400), (300, 305, 210, 210)), 45, "grazes the ground"),
        (lambda east, _: np.where(abs(east - 45) < 3, np.nan, 300), 45, "meets a void"),
        (lambda east, _: np.where(abs(east - 20) < 3, -9999, 300), 45, "meets a void"),
        (lambda east, _: np.where(abs(east) < 9, np.nan, 300), 45, "no height at the take-off point"),
    ],
)
def test_no_position_and_its_cause(tmp_path, height_at, pitch_down, cause):
    bench, locations = look_east(tmp_path, height_at, pitch_down)
    assert not locations and cause in bench.causes[-1]


@pytest.mark.parametrize(("height", "east"), [(15, 137.4), (45, 47.7)])
def test_a_ridge_that_is_clearly_missed_or_hit(tmp_path, height, east):
    _, (location,) = look_east(tmp_path, ridge(height), 20)
    assert location.position[0] == approx(east, abs=0.1)


def test_terrain_needs_fixes_and_a_camera_above_it(tmp_path):
    bench, _ = look_east(tmp_path, ridge(0), 45, altitude=-2)
    assert "2.0 m below the ground" in bench.causes[-1]
    bench.pose(9)
    assert not bench.point(9) and "the terrain cannot be placed: fix is stale" in bench.refusal()


@pytest.fixture(scope="module")
def jacksboro(tmp_path_factory):
    """The grid of the Jacksboro fault that Matplotlib ships: as a file, its heights, and their axes."""
    data = np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))
    heights, size, west, north = data["elevation"], *(float(data[name]) for name in ("dx", "xmin", "ymin"))
    path = write_geotiff(tmp_path_factory.mktemp("terrain") / "jacksboro.tif", heights, (west, north), size)
    rows, columns = (np.arange(count) + 0.5 for count in heights.shape)
    return (
        ElevationFile(path),
        heights[::-1].astype(float),
        (north - size * rows[::-1], west + size * columns),
    )


def somewhere(rng, axes):
    return [rng.uniform(axis[50], axis[-50]) for axis in axes]


def march(ground, camera, ray):
    """Return the distance to the first of many small steps that is under the ground."""
    for start in range(0, 4000, 100):
        distances = start + np.arange(2000) * 0.05
        latitudes, longitudes, heights = camera.to_degrees(np.outer(distances, ray))
        if (under := heights <= ground((latitudes, longitudes))).any():
            return distances[under.argmax()]
    raise AssertionError("the ray meets no ground")


def test_a_thousand_rays_on_real_terrain_agree_with_a_plain_march(jacksboro):
    grid, heights, axes = jacksboro
    ground, rng, misses, causes = (
        RegularGridInterpolator(axes, heights),
        np.random.default_rng(0),
        [],
        Counter(),
    )
    while len(misses) < 1000:
        origin = somewhere(rng, axes)
        east, north = rng.uniform(-300, 300, 2)
        *place, _ = Tangent(*origin, ground(origin).item()).to_degrees((east, north, 0))
        altitude = ground(place).item() + rng.uniform(30, 300)
        attitude = rotation(0, -math.radians(rng.uniform(10, 90)), rng.uniform(0, math.tau))
        bench = LocatorBench(grid=grid)
        bench.fix(0, *place, altitude)
        gimbal = [ros_quaternion(attitude)[axis] for axis in "xyzw"]
        bench.pose(0, (east, north, altitude - ground(origin).item()), gimbal=gimbal)
        for location in bench.point(0):
            camera, ray = Tangent(*place, altitude), attitude[[1, 0, 2], 0] * (1, 1, -1)
            misses.append(
                math.dist(camera.to_metres(*location.on_earth()[:3]), march(ground, camera, ray) * ray)
            )
        causes.update(bench.causes)
    print(f"median {np.median(misses):.2f} m, worst {max(misses):.2f} m; refused: {dict(causes)}")
    assert max(misses) < 0.5 and causes.total() < 100 and all("grazes" in each for each in causes)


def fly_over(jacksboro, seed, seconds=2.0):
    """Fly test_location_accuracy's flawed flight, over ground that is 3 m off the file's in every place."""
    grid, heights, axes = jacksboro
    rng, camera = np.random.default_rng(seed), PinholeCamera(1280, 720, 70)
    flaw = gaussian_filter(rng.normal(size=heights.shape), 1)
    ground = RegularGridInterpolator(axes, heights + 3 * flaw / flaw.std())
    origin = somewhere(rng, axes)
    earth, shift = Tangent(*origin, ground(origin).item()), rng.uniform(-600, 600, 2)
    orbit, bench = (
        Orbit(rng, rng.uniform(2, 10), CAR, True),
        LocatorBench(None, lens(camera.k, camera.size), camera.size, grid),
    )
    attitude_bias, height_bias = rng.normal(0, math.radians(1), 3), rng.normal(0, 1)

    def height_at(place):
        return ground(earth.to_degrees((*(place + shift)[::-1], 0))[:2]).item() - ground(origin).item()

    level, errors, covariances = height_at(orbit.at(0)[0].place), [], []
    for step in range(round(seconds * POSE_RATE)):
        now = step / POSE_RATE
        _, _, position, _, attitude = orbit.at(now)
        north, east, down = np.add(position, (*shift, -level)) + rng.normal(0, 0.05, 3)
        reported = ros_quaternion(attitude @ rotation(*attitude_bias + rng.normal(0, math.radians(0.1), 3)))
        if step % 8 == 0:
            bench.fix(now, *earth.to_degrees((east, north, -down)))
        bench.pose(now, (east, north, height_bias - down), gimbal=[reported[axis] for axis in "xyzw"])
        if step % 4 or (exposed := now - DELAY - 0.011) < 0:
            continue
        target, _, position, _, camera.attitude = orbit.at(exposed)
        camera.position = np.add(position, (0, 0, height_at(target.place) - level))
        for location in bench.box(exposed, tuple(camera.box_of(target) + rng.normal(0, 1, 4))):
            if exposed > SETTLING:
                errors.append(location.state[:2] - (target.place + shift)[::-1])
                covariances.append(location.covariance[:2, :2])
    return errors, covariances, len(bench.causes)


def test_with_biases_and_a_wrong_terrain_over_200_seeds_the_ellipse_is_honest(jacksboro):
    errors, covariances, refused = zip(*(fly_over(jacksboro, seed) for seed in range(200)), strict=True)
    errors, covariances = (np.array([row for rows in each for row in rows]) for each in (errors, covariances))
    inside = np.mean(np.einsum("ni,nij,nj->n", errors, np.linalg.inv(covariances), errors) < CHI_SQUARED_95)
    print(f"{rms(errors):.2f} m, {inside:.1%} of {len(errors)} inside, {sum(refused)} refused")
    assert 0.90 <= inside <= 0.99 and sum(refused) < len(errors) / 20
