"""From the aircraft's fixes to the target's latitude and longitude."""

import math

import pytest
from locator_bench import FACING_NORTH, LocatorBench, fixed
from pytest import approx
from simulated_earth import Home

from fucolot_ros.geometry.refusal import NoPosition


def fly_north(bench, home, seconds, odometry_turn=0.0, fixes=lambda step: step % 10 == 0):
    """Fly at 10 m/s from 300 m east of the origin, with a fix each second. Return the last location."""
    for step in range(round(10 * seconds) + 1):
        if fixes(step):
            bench.fix(step / 10, *home.degrees_of(step, 300), 412.0, variance=4.0)
        bench.pose(
            step / 10,
            (300 + step * math.sin(odometry_turn), step * math.cos(odometry_turn), 50),
            FACING_NORTH,
        )
        (location,) = bench.point(step / 10)
    return location


@pytest.mark.parametrize("home", [Home(46, 14), Home(-45, -70), Home(-33, 151), Home(65, -180.0063)])
def test_slow_fixes_place_a_target_in_each_hemisphere(home):
    location = fly_north(LocatorBench(fixed(45)), home, 7.7)
    place = location.on_earth()
    assert home.metres_to(place.latitude, place.longitude) == approx((127, 300), abs=0.05)
    assert place.altitude == approx(362) and abs(place.longitude) <= 180
    assert place.error**2 == approx(location.position_error**2 + 8)


@pytest.mark.parametrize(
    ("flight", "cause"),
    [
        ({"fixes": lambda step: False}, "fix is missing"),
        ({"fixes": lambda step: step == 0}, "fix is stale"),
        ({"odometry_turn": math.radians(20)}, "fix and odometry move differently"),
    ],
)
def test_the_position_stays_local_with_the_cause(flight, cause):
    location = fly_north(LocatorBench(fixed(45)), Home(), 7, **flight)
    with pytest.raises(NoPosition, match=cause):
        location.on_earth()


@pytest.mark.parametrize(
    ("fix", "cause"),
    [((0, 0, 9), "no usable"), ((math.nan, 5, 9), "no usable"), ((46, 14, 9, 1.0, -1), "receiver has none")],
)
def test_a_void_fix_places_nothing(fix, cause):
    bench = LocatorBench(fixed(45))
    bench.fix(0, *fix)
    bench.pose(0)
    with pytest.raises(NoPosition, match=cause):
        bench.point(0)[0].on_earth()


def test_a_receiver_that_states_no_error_is_not_taken_to_have_none():
    bench = LocatorBench(fixed(90))
    bench.pose(0)
    bench.fix(0, 46, 14, math.nan, variance=0.0)
    place = bench.point(0)[0].on_earth()
    assert place.error > 4 and math.isnan(place.altitude)
