"""Cases worked out by hand. The camera is 50 m up, so 45° down is 50 m away on the ground."""

import math

import numpy as np
import pytest
from locator_bench import FACING_NORTH, HALF, LEVEL, LocatorBench, fixed, lens
from pytest import approx
from scipy.spatial.transform import Rotation

from fucolot_ros.geometry.axes import enu_attitude
from fucolot_ros.geometry.geodesy import LocalMap

COS, SIN = math.cos(math.pi / 8), math.sin(math.pi / 8)
"""Of half of 45°."""


@pytest.mark.parametrize(
    ("mount", "orientation", "pixel", "east_and_north"),
    [
        (fixed(45), LEVEL, (600, 600), (50, 0)),
        (fixed(45), FACING_NORTH, (600, 600), (0, 50)),
        (fixed(45, yaw_left=90), LEVEL, (600, 600), (0, 50)),
        # The optical frame: x is to the right, which is east of north, and y is down, which is nearer.
        (fixed(90), FACING_NORTH, (1100, 600), (50, 0)),
        (fixed(90), FACING_NORTH, (600, 100), (0, 50)),
        (fixed(0), FACING_NORTH, (600, 850), (0, 100)),
        (fixed(45), FACING_NORTH, (600, 1100), (0, 0)),
        # Turned clockwise by a right angle, the picture's right side is its lowest.
        (fixed(0, roll_right=90), LEVEL, (1100, 600), (50, 0)),
        (fixed(0), (0, SIN, 0, COS), (600, 600), (50, 0)),  # A positive pitch lowers the nose.
        (fixed(90), (SIN, 0, 0, COS), (600, 600), (0, 50)),  # A positive roll turns the belly to the left.
        (fixed(45, offset=[2, 1, -10]), FACING_NORTH, (600, 600), (-1, 42)),
        (fixed(45), (0, 0, -3, -3), (600, 600), (0, 50)),  # Neither length nor sign counts.
    ],
)
def test_a_fixed_camera(mount, orientation, pixel, east_and_north):
    bench = LocatorBench(mount)
    bench.pose(1, orientation=orientation)
    assert bench.place(1, *pixel) == approx((*east_and_north, 0), abs=1e-6)


def test_a_gimbal_counts_from_the_world_whatever_the_aircraft_does():
    bench = LocatorBench({"ground_height": -10})
    north_and_down = -HALF * SIN, HALF * SIN, HALF * COS, HALF * COS
    bench.pose(1, (7, 8, 40), orientation=(0.3, -0.2, 0.9, 0.1), gimbal=north_and_down)
    assert bench.place(1) == approx((7, 58, -10))


def test_the_lens_is_undone():
    bench = LocatorBench(fixed(90), lens(d=[-0.2]))
    bench.pose(1, orientation=FACING_NORTH)
    assert bench.place(1, 600 + 500 * 0.5 * (1 - 0.2 * 0.25), 600) == approx((25, 0, 0), abs=1e-3)


@pytest.mark.parametrize(
    ("yaw_pitch_roll", "nose", "left_wing"),
    [
        ((0, 0, 0), (0, 1, 0), (-1, 0, 0)),
        ((90, 0, 0), (1, 0, 0), (0, 1, 0)),
        ((0, 45, 0), (0, HALF, HALF), (-1, 0, 0)),
        ((0, 0, 90), (0, 1, 0), (0, 0, 1)),
    ],
)
def test_an_autopilots_attitude_in_east_north_up(yaw_pitch_roll, nose, left_wing):
    attitude = Rotation.from_matrix(
        enu_attitude(Rotation.from_euler("ZYX", yaw_pitch_roll, degrees=True).as_matrix())
    )
    assert attitude.apply(np.eye(3)[:2]) == approx(np.array([nose, left_wing]), abs=1e-9)


def test_the_aim_is_the_centre_from_above():
    bench = LocatorBench(fixed(90))
    bench.pose(1)
    (location,) = bench.box(1, (560, 580, 80, 40))
    assert location.position == approx((0, 0, 0), abs=1e-6)


@pytest.mark.parametrize(("roll", "box"), [(0, (595, 596, 10, 54)), (180, (595, 550, 10, 54))])
def test_the_aim_is_the_foot_from_the_side_also_upside_down(roll, box):
    """A person of 2.2 m stands 20 m from a camera that is 2 m up. The box's centre would give 43 m."""
    bench = LocatorBench(fixed(0, roll_right=roll) | {"min_depression": 2})
    bench.pose(1, (0, 0, 2))
    (location,) = bench.box(1, box)
    assert location.position == approx((20, 0, 0), abs=0.3)


def test_the_covariance_is_that_of_the_geometry():
    """A radian costs h / sin² along the line of sight and h / sin across; a metre of height costs cot."""
    bench = LocatorBench(fixed(30) | {"error.attitude": 2, "error.height": 3, "error.jitter": 0.01})
    bench.pose(1, orientation=FACING_NORTH)
    (location,) = bench.point(1)
    across, along = (100 * math.radians(2)) ** 2, (200 * math.radians(2)) ** 2 + 3**2 * 3
    assert location.covariance[:2, :2] == approx(np.diag([across, along]), abs=0.02)


@pytest.mark.parametrize(
    ("origin", "place", "east_and_north"),
    [
        # The published lengths of a degree: 111,320 and 110,574 m at 0°, 78,847 and 111,132 m at 45°.
        ((0, 0), (0.001, 0.001), (111.320, 110.574)),
        ((45, 10), (45.001, 10.001), (78.847, 111.132)),
        ((-45, -70), (-45.001, -70.001), (-78.847, -111.132)),
        ((-45, 179.9995), (-45, -179.9995), (78.847, 0)),
        ((0, -179.9995), (0, 179.9995), (-111.320, 0)),
    ],
)
def test_each_hemisphere_and_the_date_line(origin, place, east_and_north):
    assert LocalMap(*origin).to_metres(*place) == approx(east_and_north, abs=0.001)
    assert LocalMap(*origin).to_degrees(*east_and_north) == approx(place, abs=1e-8)
