"""Who has the gimbal, when it halts, and how well it follows."""

import math
from collections import deque

import numpy as np
import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import TICK, of_type
from simulated_mavlink import CAMERA, GIMBAL_DEVICE, STATION

ON = {"gimbal.enabled": True}
RATES, CONFIGURE = "GIMBAL_MANAGER_SET_ATTITUDE", 1001


def requests_for_control(camera):
    return [each.param1 for each in of_type("COMMAND_LONG", camera.heard) if each.command == CONFIGURE]


def test_it_is_off_unless_asked_for(bench):
    camera = bench()
    camera.hold(2)
    assert {each.get_type() for each in camera.heard} == {"HEARTBEAT", "CAMERA_TRACKING_IMAGE_STATUS"}


def test_it_takes_control_once_and_turns_up_and_right_within_the_limit(bench):
    camera = bench(ON | {"gimbal.max_rate": 20})
    assert not requests_for_control(camera)
    sent = of_type(RATES, camera.hold(3))
    assert requests_for_control(camera) == [1] and camera.gimbal.holder == CAMERA
    assert {(each.target_component, each.gimbal_device_id) for each in sent} == {(1, GIMBAL_DEVICE)}
    assert all(
        0 < each.angular_velocity_y <= each.angular_velocity_z <= math.radians(20.001) for each in sent
    )
    assert {each.command for each in of_type("COMMAND_LONG", camera.heard)} == {512, CONFIGURE}


@pytest.mark.parametrize("event", ["loss", "silence", "stop", "idle", "exit"])
def test_the_rates_are_zero_several_times_and_then_it_is_quiet(bench, event):
    camera = bench(ON)
    camera.hold(1)
    if event == "exit":
        camera.camera.gimbal.close()
    elif event == "stop":
        camera.radio.command(2010)
    box = (0, 0, 1, 1) if event == "stop" else None  # Bearings may still be on their way.
    camera.wait(0.25) if event in ("silence", "exit") else camera.hold(0.05, box, target=int(event != "idle"))
    assert not camera.gimbal.wanted.any()
    camera.wait(1)
    assert [each.angular_velocity_z for each in of_type(RATES, camera.heard)].count(0) == 5
    assert not of_type(RATES, camera.wait(1))
    assert camera.gimbal.holder == (CAMERA if event in ("loss", "silence") else (0, 0))


def test_it_yields_until_the_operator_picks_again(bench):
    camera = bench(ON)
    camera.hold(0.5)
    camera.gimbal.hand_to(STATION)
    camera.wait(TICK)
    assert not of_type(RATES, camera.hold(2) + camera.hold(1, None) + camera.hold(2, target=2))
    assert requests_for_control(camera) == [1] and "system 255" in camera.warnings[-1]
    camera.ask(2004, 0.5, 0.5)
    assert of_type(RATES, camera.hold(0.5, target=3)) and camera.gimbal.holder == CAMERA


def test_a_manager_that_does_not_answer_is_sent_no_rates(bench):
    camera = bench(ON)
    camera.gimbal.hear = lambda message: None
    assert not of_type(RATES, camera.hold(6))
    assert len(requests_for_control(camera)) == 3 and "does not answer" in camera.warnings[-1]


@pytest.mark.parametrize(("lag", "stamped"), [(0.1, True), (0.03, True), (0.2, True), (0.1, False)])
def test_a_crossing_target_stays_in_the_middle_fifth_despite_the_delay(bench, lag, stamped):
    camera, on_the_way, errors = bench(ON, lag=lag), deque(), []

    def look():
        errors.append(math.radians(15) * max(camera.now - 1, 0) - camera.gimbal.angle[1])
        on_the_way.append(errors[-1])
        camera.camera.hear_tracker(1, (0, 0, 1, 1), camera.now)
        if len(on_the_way) > 10 and (error := on_the_way.popleft()) is not None and len(errors) % 2:
            camera.camera.gimbal.steer((math.tan(error), 0, 1), 10 * TICK if stamped else 1e9, camera.now)

    camera.wait(8, look)
    assert np.abs(errors).max() < math.atan(math.tan(math.radians(30)) / 5)
    assert np.degrees(min(errors)) > -2 and np.degrees(np.abs(errors[-200:]).max()) < 0.5
