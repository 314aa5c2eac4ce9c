"""Steps in the poses that the picture does not share, and hard manoeuvres that it does."""

import math

import numpy as np
import pytest
from locator_bench import LocatorBench, fixed, lens
from pytest import approx
from simulated_aircraft import ros_quaternion, rotation
from simulated_camera import Block, PinholeCamera

STEP_AT, IMAGE_RATE, VIDEO_DELAY = 2.003, 30, 0.12
RATES = pytest.mark.parametrize("pose_rate", [50, 10])


def fly(step, pose_rate=50, speed=0.0, aircraft=None, target=None, noise=0.0, seconds=3.5):
    """Return the errors of position and velocity of each location from the step on, and the locations.

    The aircraft is 30 m up and looks north and 60° down. `step` has what is added to its reports from then
    on. `aircraft` gives its true roll, pitch and yaw at a time, and `target` the metres that that has gone.
    """
    camera, rng = PinholeCamera(1280, 720, 90), np.random.default_rng(1)
    bench = LocatorBench(fixed(60), lens(camera.k, camera.size), camera.size)
    aircraft, target = aircraft or (lambda _: (0, 0, 0)), target or (lambda _: 0)
    events = [(time, True) for time in np.arange(0, seconds + 0.5, 1 / pose_rate)]
    events += [(time + VIDEO_DELAY, False) for time in np.arange(0.01, seconds, 1 / IMAGE_RATE)]
    locations = []
    for now, is_pose in sorted(events):
        time = now if is_pose else now - VIDEO_DELAY
        east, body = speed * (time - STEP_AT), rotation(*aircraft(time))
        if is_pose:
            off = (step if time > STEP_AT else {}).get
            flaw = rotation(*np.radians(rng.normal([0, off("pitch", 0), off("yaw", 0)], 0.1 * noise)))
            place = rng.normal([east + off("east", 0), 0, 30 + off("up", 0)], 0.02 * noise)
            orientation = [ros_quaternion(flaw @ body)[axis] for axis in "xyzw"]
            locations += bench.pose(time + off("clock", 0), place, orientation, resets=off("resets", 0))
        else:
            camera.position, camera.attitude = np.array([0, east, -30]), body @ rotation(0, -math.pi / 3, 0)
            box = camera.box_of(Block(np.array([17.0, target(time)]), 0, (2, 2, 1.5)))
            locations += bench.box(time, tuple(box + rng.normal(0, 0.5 * noise, 4)))
    times = [location.stamp % 10**11 / 1e9 for location in locations]
    kept = [(time, each) for time, each in zip(times, locations, strict=True) if time > STEP_AT - 0.3]
    truths = [(target(t), 17, (target(t + 1e-3) - target(t)) / 1e-3, 0) for t, _ in kept]
    errors = np.array([each.state for _, each in kept]) - truths
    return np.hypot(*errors[:, :2].T), np.hypot(*errors[:, 2:].T), [each for _, each in kept]


@RATES
@pytest.mark.parametrize(
    "step",
    [{"east": 0.3}, {"east": 1.2}, {"east": -2.9}, {"up": 2.8}, {"yaw": 1}, {"yaw": 5}, {"pitch": -3}],
    ids=str,
)
def test_a_small_reset_gives_no_velocity_and_counts_as_an_error(step, pose_rate):
    places, velocities, locations = fly(step, pose_rate)
    assert velocities.max() < 0.2
    assert all(places < [1.5 * each.position_error for each in locations])
    assert max(each.velocity_error for each in locations) < 2  # So that following goes on.


@RATES
@pytest.mark.parametrize("seconds", [-0.3, -0.1, -0.03, 0.03, 0.1, 0.19])
def test_a_step_of_the_poses_clock_gives_no_velocity(seconds, pose_rate):
    places, velocities, locations = fly({"clock": seconds}, pose_rate, speed=10)
    assert velocities.max() < 0.5
    assert all(places < [1.5 * each.position_error for each in locations])


@pytest.mark.parametrize("step", [{"east": 1.2}, {"up": 2.8}, {"yaw": 5}], ids=str)
def test_a_moving_target_keeps_its_velocity_through_a_reset_amid_noise(step):
    flight = {"target": lambda time: 5 * (time - STEP_AT), "speed": 5, "noise": 1}
    assert fly(step, **flight)[1].max() < fly({}, **flight)[1].max() + 0.4


def test_an_announced_reset_is_believed_however_small():
    assert fly({"east": 0.02, "resets": 1})[1].max() < 0.001 < 0.05 < fly({"east": 0.02})[1].max()


def jink(time):
    """From a hover to 35° of bank either way at up to 170°/s, with a flick of the nose."""
    since = max(time - STEP_AT, 0)
    return 0.6 * math.sin(5 * since), 0.1 * math.sin(7 * since), 0.3 * (1 - math.cos(6 * since))


def test_a_hard_manoeuvre_is_no_step():
    places, velocities, locations = fly({}, aircraft=jink, target=lambda time: 3 * (time - STEP_AT))
    assert len(locations) == approx(1.8 * IMAGE_RATE, abs=1)
    assert places.max() < 0.5 and velocities.max() < 1


def test_a_reset_in_a_hard_manoeuvre_gives_no_velocity_either():
    assert fly({"east": 1.2}, aircraft=jink)[1].max() < fly({}, aircraft=jink)[1].max() + 0.3


def test_a_target_that_brakes_hard_is_followed():
    def braking(time):
        since = min(max(time - STEP_AT, 0), 1)
        return 10 * (min(time - STEP_AT, 0) + since - since**2 / 2)

    places, velocities, _ = fly({}, target=braking)
    assert places.max() < 0.4 and velocities.max() < 3 and velocities[-1] < 0.3


def test_inputs_that_are_noisier_than_stated_widen_the_error():
    _, velocities, locations = fly({}, noise=10, seconds=8)
    claimed = np.array([each.velocity_error for each in locations])
    assert np.mean(velocities < 2 * claimed) > 0.95 and np.median(claimed) < 5


def test_steps_that_keep_coming_are_averaged():
    """A position that is renewed at 5 Hz is a staircase. Only its steps show the aircraft's speed."""
    bench = LocatorBench(fixed(45))
    for image in range(90):
        bench.pose(image / 30, (image // 6 * 0.6, 0, 50))
        (location,) = bench.point(image / 30)
        if image >= 60:
            assert location.velocity[0] == approx(3, abs=1)
