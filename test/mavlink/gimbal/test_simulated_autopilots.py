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
