"""Poses and boxes that come late, twice, out of order or broken."""

import math

import pytest
from locator_bench import EPOCH, FACING_NORTH, HALF, LEVEL, LocatorBench, fixed
from pytest import approx

from fucolot_ros.geometry.odometry_poses import GimbalFrame

NAN = math.nan


@pytest.fixture
def bench():
    return LocatorBench(fixed(45))


def drive(bench, start, frames, speed=10.0, east=0.0):
    """Fly east with the target in the middle of the picture, and return the last location."""
    for frame in range(frames):
        bench.pose(start + frame / 20, (east + speed * frame / 20, 0, 50))
        (location,) = bench.point(start + frame / 20)
    return location


def test_the_pose_is_interpolated_on_the_short_arc_and_is_never_the_latest(bench):
    bench.pose(1.0, (0, 0, 50), LEVEL)
    bench.pose(1.2, (4, 0, 50), [-2 * each for each in FACING_NORTH])
    bench.pose(1.4, (9, 9, 50), FACING_NORTH)
    assert bench.place(1.1) == approx((2 + 50 * HALF, 50 * HALF, 0), abs=1e-3)


def test_a_box_waits_for_the_pose_that_follows_its_image(bench):
    bench.pose(1.0)
    assert not bench.point(1.05) and not bench.point(1.1)
    bench.now += 0.5
    first, second = bench.pose(1.1, (1, 0, 50))
    assert (first.stamp, second.stamp) == (EPOCH * 10**9 + 1_050_000_000, EPOCH * 10**9 + 1_100_000_000)
    assert first.position[0] == approx(50.5, abs=1e-3) and not bench.causes


def test_poses_may_be_out_of_order_or_repeated(bench):
    for time, east in ((1.0, 0), (1.2, 9), (1.2, 9), (1.1, 2), (1.0, 0)):
        bench.pose(time, (east, 0, 50))
    assert bench.place(1.05) == approx((51, 0, 0), abs=1e-3)


def test_an_image_counts_once_and_only_in_order(bench):
    drive(bench, 1, 5)
    assert not bench.point(1.2) and not bench.causes  # The tracker's heartbeat.
    assert not bench.point(1.2, x=610) and not bench.point(1.15)
    assert len(bench.causes) == 2 and "not later" in bench.causes[0]


def test_the_cameras_delay_is_taken_off_the_stamp():
    bench = LocatorBench(fixed(45) | {"camera_delay": 0.15})
    bench.pose(1.0)
    bench.pose(1.15, (3, 0, 50))
    (location,) = bench.point(1.15)
    assert location.position[0] == approx(50) and location.stamp == (EPOCH + 1) * 10**9


@pytest.mark.parametrize("image_first", [False, True])
def test_a_bag_that_loops_starts_afresh(bench, image_first):
    first_lap = drive(bench, 1, 100)
    if image_first:
        assert not bench.point(1)
        assert bench.pose(1)[0].position[0] == approx(50)
    second_lap = drive(bench, 1.05, 99, east=0.5) if image_first else drive(bench, 1, 100)
    assert second_lap.state == approx(first_lap.state, abs=1e-4) and not bench.causes


def test_one_stray_stamp_does_not_block_the_rest(bench):
    drive(bench, 1, 10)
    bench.pose(1e6)
    bench.point(2e6)
    assert drive(bench, 1.5, 20, east=5).velocity == approx((10, 0), abs=0.1)


def test_a_jump_is_no_velocity_and_a_long_loss_forgets_it(bench):
    assert drive(bench, 1, 40).velocity == approx((10, 0), abs=0.01)
    bench.pose(3, (20, 0, 50))
    (jumped,) = bench.point(3, x=800)
    assert jumped.position[1] == approx(-50 * 0.4 / HALF) and jumped.velocity_error > 20
    drive(bench, 3.05, 20)
    assert drive(bench, 10, 1).velocity_error > 20


def test_the_biases_do_not_average_out(bench):
    assert drive(bench, 1, 200, speed=0).position_error > math.hypot(100 * math.radians(1), 1)


def test_another_frame_is_not_mixed_with_the_old(bench):
    drive(bench, 1, 20)
    bench.pose(2.0, (10, 0, 50), frame="odom")
    assert not bench.point(1.98)
    (location,) = bench.point(2.0)
    assert location.camera.frame.name == "odom" and location.velocity_error > 20


@pytest.mark.parametrize(
    ("poses", "cause"),
    [
        ([], "odometry is missing"),
        ([(0.8,), (0.9,)], "odometry is stale"),
        ([(0.5,), (1.2,)], "gap of 0.70 s"),
        ([(1.1,), (1.2,)], "began only after"),
        ([(38.0,), (38.1,)], "another clock"),
        ([(0.9,), (1.1, (NAN, 0, 50))], "NaN"),
        ([(0.9, (0, 0, 50), (0, 0, math.inf, 1)), (1.1,)], "NaN"),
        ([(1, (0, 0, 1e300))], "absurd"),
        ([(1, (0, 0, 50), (0, 0, 0, 0))], "no rotation"),
        ([(0.99,), (1.01, (30, 0, 50))], "jumped"),
        ([(0.99,), (1.01, (0, 0, 50), FACING_NORTH)], "jumped"),
        ([(1, (0, 0, -2))], "2.0 m below the ground"),
        (
            [(1, (0, 0, 50), (0, -math.sin(math.radians(20)), 0, math.cos(math.radians(20))))],
            "below the horizon",
        ),
        ([(1, (0, 0, 50), (0, -HALF, 0, HALF))], "above the horizon, by 45.0"),
    ],
)
def test_a_bad_pose_gives_a_cause_and_the_next_good_one_a_position(bench, poses, cause):
    for pose in poses:
        bench.pose(*pose)
    assert not bench.point(1) and cause in bench.refusal()
    bench.pose(2)
    assert bench.place(2) == approx((50, 0, 0))


def test_poses_that_keep_coming_far_behind_are_of_another_clock(bench):
    bench.pose(5 - EPOCH)
    bench.point(1)
    bench.pose(5.1 - EPOCH)
    assert "another clock" in bench.refusal()


@pytest.mark.parametrize(
    ("time", "box", "cause"),
    [
        (1, (-5, 580, 40, 40), "border"),
        (1, (580, 1160, 40, 40), "border"),
        (1, (NAN, 580, 40, 40), "not finite"),
        (-EPOCH, (580, 580, 40, 40), "no stamps"),
    ],
)
def test_a_bad_box_gives_a_cause(bench, time, box, cause):
    bench.pose(time)
    assert not bench.box(time, box) and cause in bench.refusal()


def test_a_gimbal_is_never_replaced_by_a_guess():
    bench = LocatorBench()
    bench.pose(1)
    assert not bench.point(1) and "set mount.fixed" in bench.refusal()
    bench.pose(2, gimbal=(0, HALF, 0, HALF))
    bench.pose(2.2)
    assert not bench.point(2.1) and "gimbal_attitude is stale" in bench.refusal()
    bench.poses.hear_gimbal(EPOCH + 2.2, GimbalFrame("name", name="base_link"), (0, HALF, 0, HALF))
    assert not bench.point(2.2) and "'base_link'" in bench.refusal()


@pytest.mark.parametrize(
    ("values", "cause"), [({"mount.pitch_down": 45}, "mount.fixed"), ({"mount.offset": [1, 2]}, "three")]
)
def test_a_mount_that_makes_no_sense_is_refused(values, cause):
    with pytest.raises(ValueError, match=cause):
        LocatorBench(values)
