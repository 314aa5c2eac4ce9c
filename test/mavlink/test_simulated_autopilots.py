"""The simulated autopilots have the hazards that their sources show, or other tests would prove nothing."""

import math

import numpy as np
import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import every_output
from simulated_mavlink import AUTOPILOT, CAMERA, mav

LEVEL = mav.GIMBAL_MANAGER_FLAGS_ROLL_LOCK | mav.GIMBAL_MANAGER_FLAGS_PITCH_LOCK


def send_rates(camera, pitch):
    camera.link.send.gimbal_manager_set_attitude_send(*AUTOPILOT, LEVEL, 0, [math.nan] * 4, 0, pitch, 0)


def test_only_ardupilot_lets_anyones_rate_undo_a_retraction(bench, manner):
    camera = bench(manner=manner)
    camera.autopilot.retract()
    send_rates(camera, -0.1)
    camera.wait(0.1)
    assert camera.autopilot.rates.any() == (manner == "ardupilot")


@every_output
def test_only_px4s_stabilised_outputs_run_away_on_zero_rates_with_a_lock(bench, manner):
    camera = bench(manner=manner)
    camera.autopilot.aircraft.angles = np.radians([0.0, 2.0, 0.0])
    camera.autopilot.hand_to(CAMERA)
    send_rates(camera, 0)
    camera.wait(0.5)
    runs_away = manner in ("px4_servo", "px4_v1_stabilised")
    assert math.degrees(camera.autopilot.demand[0]) == pytest.approx(-50 * runs_away, abs=4)


def lead(camera, north, speed, times):
    """Say so many times, a tenth of a second apart, that a target is at `north` and moves north."""
    for step in range(times):
        latitude, longitude = camera.autopilot.home.degrees_of(north + speed * step / 10, 0)
        place, unknown = (round(latitude * 1e7), round(longitude * 1e7), 300.0), (0, 0, 0)
        sender = camera.link.sender_as(200)
        sender.follow_target_send(0, 3, *place, (speed, 0, 0), unknown, (0,) * 4, unknown, unknown, 0)
        camera.wait(0.1)


def test_only_px4s_target_is_thrown_backwards_by_a_short_sudden_stop(bench, manner):
    camera = bench(manner=manner)
    camera.autopilot.follow.choose()
    lead(camera, 0, 5, 40)
    lead(camera, 20, 0, 8)
    camera.wait(4)
    assert (camera.autopilot.follow.place[0] < 15) == (manner != "ardupilot")


def test_an_offset_behind_the_target_alone_takes_ardupilot_to_the_ground(bench):
    camera = bench(manner="ardupilot")
    camera.autopilot.aircraft.position[2], camera.autopilot.parameters["FOLL_OFS_X"] = -10, -20.0
    camera.autopilot.follow.choose()
    lead(camera, 20, 0, 250)
    assert camera.autopilot.aircraft.position[2] > -1


def test_only_px4_half_releases_the_gimbal_when_follow_ends(bench, manner):
    autopilot = bench(manner=manner).autopilot
    autopilot.hand_to(CAMERA)
    autopilot.follow.leave()
    assert autopilot.holder == (CAMERA if manner == "ardupilot" else (0, CAMERA[1]))
