"""How well the gimbal follows: with late pictures, and on an aircraft that turns and tilts."""

import math

import numpy as np
import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import EPOCH, RATES, STARTING, every_output, of_type, turning

from fucolot_ros.mavlink.bridge_config import GimbalConfig
from fucolot_ros.mavlink.gimbal.delay import BearingAge
from fucolot_ros.mavlink.gimbal.guards import SwingGuard

STAMPS = {
    "at exposure": lambda exposed, arrived: EPOCH + exposed,
    "on arrival": lambda exposed, arrived: EPOCH + arrived,
    "zero": lambda exposed, arrived: 0,
    "since boot": lambda exposed, arrived: 500 + exposed,
    "ahead": lambda exposed, arrived: EPOCH + exposed + 30,
}
SECOND = 30
"""Pictures."""


def assert_no_swing(camera):
    """The target starts 10° to the right."""
    azimuths = np.array(camera.sight)[:, 1]
    assert azimuths.min() > -0.1 and azimuths.max() < 14
    assert np.ptp(np.array(camera.sight[-SECOND:]), axis=0).max() < 0.5


def manoeuvre(camera, degrees_a_second, seconds):
    """Return how far off centre a still target gets."""
    camera.wait(STARTING)
    camera.follow(2)
    camera.errors.clear()
    camera.autopilot.aircraft.wanted_rates = np.radians(degrees_a_second)
    camera.follow(seconds)
    camera.autopilot.aircraft.wanted_rates = np.zeros(3)
    camera.follow(1.5)
    return max(camera.errors)


@pytest.mark.parametrize(
    ("lag", "stamps"), [(0.1, "at exposure"), (0.03, "at exposure"), (0.2, "at exposure"), (0.1, "zero")]
)
def test_a_crossing_target_stays_in_the_middle_fifth_despite_the_delay(pursuit, lag, stamps):
    camera = pursuit(lag=lag)
    camera.target, camera.delay, camera.stamp = np.zeros(2), lambda: 1 / 6, STAMPS[stamps]
    camera.wait(STARTING)
    camera.follow(1)
    camera.target_rate = np.radians([0, 15])
    camera.follow(4)
    assert max(camera.errors) < math.degrees(math.atan(math.tan(math.radians(30)) / 5))
    assert max(camera.errors[-SECOND:]) < 0.5


@pytest.mark.parametrize("stamps", ["at exposure", "on arrival"])
@pytest.mark.parametrize("delay", [0, 0.3, 0.8, 1.05, 2, 5])
def test_at_any_delay_it_settles_or_stands_still(pursuit, delay, stamps):
    camera = pursuit()
    camera.delay, camera.stamp = lambda: delay, STAMPS[stamps]
    camera.wait(STARTING)
    sent = camera.follow(4 + 2 * delay)
    assert_no_swing(camera)
    if delay < 1:
        assert camera.errors[-1] < 0.5 and not camera.warnings
    elif stamps == "at exposure":
        assert not of_type(RATES, sent) and camera.was_told("s old")
    else:
        assert not camera.autopilot.rates.any() and camera.was_told("does not follow it in time")
        assert not of_type(RATES, camera.follow(0.3))  # On ArduPilot even zeros would override the pilot.


@pytest.mark.parametrize("delay", [0.5, 2])
@pytest.mark.parametrize("pace", [8, 240])
def test_a_hidden_delay_that_sets_in_while_it_rests_does_not_run_it_away(pursuit, delay, pace):
    """A centred target then moves by 8°, at `pace` degrees a second."""
    camera = pursuit()
    camera.stamp = STAMPS["on arrival"]
    camera.wait(STARTING)
    camera.follow(2)
    camera.delay = lambda: delay
    camera.follow(delay + 0.5)
    camera.target_rate = np.radians([0, pace])
    camera.follow(8 / pace)
    camera.target_rate = np.zeros(2)
    camera.follow(5)
    assert max(camera.errors) < 16 and np.ptp(np.array(camera.sight[-SECOND:]), axis=0).max() < 0.5
    assert camera.errors[-1] < 0.5 if delay < 1 else camera.was_told("does not follow it in time")


@pytest.mark.parametrize("stamps", STAMPS)
def test_it_settles_whatever_the_clock_with_a_noisy_box_and_a_jittering_delay(pursuit, stamps):
    camera, rng = pursuit(), np.random.default_rng(1)
    camera.delay, camera.stamp = lambda: rng.uniform(0.2, 0.3), STAMPS[stamps]
    camera.noise = lambda: rng.normal(0, math.radians(0.1), 3)
    camera.follow(5)
    assert_no_swing(camera)
    assert camera.errors[-1] < 0.5


def test_it_halts_while_pictures_are_late_and_goes_on_when_they_are_not(pursuit):
    camera = pursuit().chase()
    camera.stamp = lambda exposed, arrived: EPOCH + exposed - 10
    camera.follow(0.3)
    assert not turning(camera.follow(0.5)) and camera.was_told("pictures are 10.1 s old")
    camera.stamp = STAMPS["at exposure"]
    camera.follow(2.5)
    assert camera.errors[-1] < 0.5


def test_a_clock_that_is_a_little_behind_can_be_distrusted(pursuit):
    camera = pursuit({"gimbal.trust_stamps": False})
    camera.stamp = lambda exposed, arrived: EPOCH + exposed - 10
    camera.chase()


def test_a_backlog_that_grows_never_passes_for_another_clock():
    age = BearingAge(GimbalConfig())
    assert age.measure(EPOCH - 100, EPOCH) is None
    assert [age.measure(EPOCH, EPOCH + late) for late in range(200)] == list(range(200))


@pytest.mark.parametrize("size", [5, 20])
def test_a_jump_of_the_box_does_not_mask_a_delay_that_has_set_in(pursuit, size):
    camera = pursuit()
    camera.stamp = STAMPS["on arrival"]
    camera.wait(STARTING)
    camera.follow(2)
    camera.delay = lambda: 0.5
    camera.follow(1)
    camera.errors.clear()
    camera.target = camera.target + np.radians([0, size])
    camera.follow(3.5)
    assert max(camera.errors) < size + 1 and camera.errors[-1] < 1


def test_a_small_offset_that_never_shrinks_does_not_wind_the_rate_up(pursuit):
    camera = pursuit()
    camera.target, camera.delay, camera.stamp = np.radians([0, 2]), lambda: 5, STAMPS["on arrival"]
    camera.wait(STARTING)
    camera.follow(8)
    assert max(camera.errors) < 4 and camera.was_told("does not follow it in time")


def test_it_lets_go_if_a_lens_that_has_zoomed_unannounced_makes_it_swing(pursuit):
    camera = pursuit()
    camera.noise = lambda: np.multiply(camera.autopilot.mount.bearing_of(*camera.target), (3, 3, 0))
    camera.wait(STARTING)
    camera.follow(6)
    assert np.ptp(np.array(camera.sight[-SECOND:]), axis=0).max() < 0.5 and camera.was_told("left alone")


def test_an_end_stop_is_not_taken_for_delay(pursuit):
    camera = pursuit()
    camera.target = np.radians([20.0, 0.0])
    camera.follow(2)
    camera.target = np.radians([33.0, 0.0])
    camera.follow(0.8)
    camera.target = np.radians([25.0, 0.0])
    camera.follow(5)
    assert not camera.warnings


def test_nor_is_one_that_the_target_moves_past_and_stays_beyond(pursuit):
    camera = pursuit()
    camera.target = np.radians([20.0, 0.0])
    camera.follow(2)
    camera.target_rate = np.radians([10.0, 0.0])
    camera.follow(1.5)
    camera.target_rate = np.zeros(2)
    camera.follow(2)
    camera.target = np.radians([25.0, 0.0])
    camera.follow(3)
    assert not camera.warnings


@every_output
def test_a_gimbal_at_rest_is_not_taken_for_stuck_so_the_operator_soon_learns_why(pursuit):
    camera = pursuit()
    camera.delay, camera.stamp = lambda: 1.5, STAMPS["on arrival"]
    camera.wait(STARTING)
    camera.follow(4.5)
    assert camera.was_told("does not follow it in time")


def test_it_centres_as_well_when_it_looks_steeply_down(pursuit):
    camera = pursuit()
    camera.target = np.radians([-70.0, 0.0])
    camera.follow(3)
    camera.target_rate = np.radians([0, 30])
    camera.follow(3)
    assert camera.errors[-1] < 0.5 and not camera.warnings


@pytest.mark.parametrize(("pause", "trips"), [(0.3, True), (2, False)])
def test_the_last_defence_tells_a_swing_from_separate_dashes(pause, trips):
    guard, now = SwingGuard(), 0.0
    for side in (1, -1, 1):
        guard.update(side * math.radians(20), now)
        now += pause
        guard.update(0, now)
    assert guard.tripped == trips


@every_output
@pytest.mark.parametrize("acceleration", [300, math.inf])
def test_a_still_target_stays_centred_in_a_brisk_turn(pursuit, acceleration):
    camera = pursuit()
    camera.autopilot.aircraft.acceleration = math.radians(acceleration)
    assert manoeuvre(camera, (0, 0, 60), 1) < 5
    assert math.degrees(camera.autopilot.aircraft.angles[2]) == pytest.approx(60, abs=1)


@every_output
def test_and_when_the_aircraft_pitches_and_banks(pursuit):
    camera = pursuit()
    camera.target = np.radians([-30.0, 30.0])
    assert manoeuvre(camera, (30, -30, 0), 0.5) < 5


@every_output
def test_without_the_aircrafts_attitude_it_follows_by_the_bearings_alone(pursuit):
    camera = pursuit()
    camera.autopilot.aircraft.wanted_rates = np.radians([0, 0, 20])
    camera.follow(1.5)
    camera.radio.loses = lambda message: message.get_type() == "ATTITUDE"
    camera.autopilot.aircraft.wanted_rates = np.zeros(3)
    camera.follow(3.5)
    assert camera.errors[-1] < 0.5 and max(camera.errors[2 * SECOND :]) < 10
    assert camera.was_told("attitude does not arrive") != camera.autopilot.yaw_locked


@every_output
@pytest.mark.parametrize("unheard", ["nothing", "PARAM_VALUE", "HEARTBEAT"])
def test_on_a_tilted_aircraft_zero_rates_leave_it_still(pursuit, unheard):
    camera = pursuit()
    camera.autopilot.aircraft.angles = np.radians([3.0, 2.0, 5.0])
    camera.radio.loses = lambda message: message.get_type() == unheard
    camera.follow(5)
    camera.visible = False
    camera.follow(1)
    assert max(camera.errors[-SECOND:]) < 0.5
