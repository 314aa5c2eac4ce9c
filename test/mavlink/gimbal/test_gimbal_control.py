"""Finding the manager, taking control of the gimbal, halting it and giving it back."""

import math

import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import RATES, STARTING, every_output, of_type, turning
from simulated_autopilots import NOBODY
from simulated_mavlink import AUTOPILOT, CAMERA, GIMBAL, mav

CONFIGURE = mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE


def requests_for_control(camera):
    return [each.param1 for each in of_type("COMMAND_LONG", camera.heard) if each.command == CONFIGURE]


def is_configure(message):
    return message.get_type() == "COMMAND_LONG" and message.command == CONFIGURE


def test_it_is_off_unless_asked_for(bench, manner):
    camera = bench(manner=manner)
    camera.hold(2)
    assert {each.get_type() for each in camera.heard} == {"HEARTBEAT", "CAMERA_TRACKING_IMAGE_STATUS"}
    assert camera.ask(mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW) == [mav.MAV_RESULT_UNSUPPORTED]


@every_output
def test_it_takes_control_once_and_turns_down_and_right_within_the_limit(pursuit):
    camera = pursuit({"gimbal.max_rate": 5})
    camera.wait(STARTING)
    assert not requests_for_control(camera)
    sent = of_type(RATES, camera.follow(0.7))
    assert requests_for_control(camera) == [1] and camera.autopilot.holder == CAMERA
    assert {(each.target_component, each.gimbal_device_id) for each in sent} == {
        (1, camera.autopilot.device_id)
    }
    limit = math.radians(5.001)
    assert all(-limit < each.angular_velocity_y < 0 < each.angular_velocity_z < limit for each in sent)
    assert {each.command for each in of_type("COMMAND_LONG", camera.heard)} == {511, 512, CONFIGURE}
    assert not camera.warnings


@pytest.mark.parametrize("event", ["loss", "silence", "stop", "idle", "exit"])
def test_the_rates_are_zero_several_times_and_then_it_is_quiet(pursuit, event):
    camera = pursuit().chase()
    start = len(camera.heard)
    if event == "exit":
        camera.camera.gimbal.close(camera.now)
    elif event == "stop":
        camera.radio.command(mav.MAV_CMD_CAMERA_STOP_TRACKING)  # Bearings go on arriving.
    camera.visible, camera.target_id = event not in ("loss", "idle"), int(event != "idle")
    carry_on = camera.wait if event == "silence" else camera.follow
    carry_on(0.25 if event == "silence" else 0.05)
    assert not camera.autopilot.rates.any()
    carry_on(0.5)
    sent = camera.heard[start:]
    assert len(of_type(RATES, sent)) - len(turning(sent)) == 5
    assert not of_type(RATES, carry_on(0.5))
    keeps_control = event in ("loss", "silence")
    assert camera.autopilot.holder == (CAMERA if keeps_control else NOBODY)
    assert keeps_control or not camera.autopilot.yaw_locked


def test_a_manager_that_does_not_answer_is_sent_no_rates(pursuit):
    camera = pursuit()
    camera.radio.loses = is_configure
    assert not of_type(RATES, camera.follow(4.5))
    assert len(requests_for_control(camera)) == 3 and camera.was_told("does not answer")


def test_a_lost_release_is_repeated(pursuit):
    camera = pursuit().chase()
    camera.radio.loses, camera.target_id = is_configure, 0
    camera.follow(0.4)
    camera.radio.loses = lambda message: False
    camera.follow(0.4)
    assert camera.autopilot.holder == NOBODY


def test_a_device_id_of_zero_is_replaced_by_the_real_one(pursuit):
    camera = pursuit()
    camera.autopilot.device_id = 0
    camera.wait(3.2)
    camera.autopilot.device_id = GIMBAL[1]
    camera.chase()
    assert of_type(RATES, camera.heard)[-1].gimbal_device_id == GIMBAL[1]
    camera.autopilot.hand_to((255, 190))
    camera.follow(0.3)
    assert not turning(camera.follow(0.5))


def test_another_gimbals_reports_do_not_stop_ours(pursuit):
    camera = pursuit()
    camera.autopilot.device_id = camera.autopilot.device_id or GIMBAL[1]
    camera.chase()
    autopilot = mav.MAVLink(camera.radio, *AUTOPILOT)
    autopilot.gimbal_manager_status_send(10**6, 0, 2, 255, 190, 0, 0)
    autopilot.gimbal_device_attitude_status_send(0, 0, 0, 1, (1, 0, 0, 0), 0, 0, 0, 0, 0, 0, 2)
    # PX4 sends these to a gimbal of protocol v1 all the time.
    autopilot.command_long_send(*GIMBAL, mav.MAV_CMD_DO_MOUNT_CONTROL, *[0] * 8)
    camera.follow(0.3)
    assert turning(camera.follow(0.1)) and not camera.warnings


def test_it_steers_a_gimbal_that_never_reports_its_attitude(pursuit):
    camera = pursuit()
    camera.radio.loses = lambda message: message.get_type() == "GIMBAL_DEVICE_ATTITUDE_STATUS"
    camera.follow(5)
    assert camera.errors[-1] < 0.5


def test_it_pauses_while_the_gimbals_reports_have_ceased(pursuit):
    camera = pursuit().chase()
    camera.radio.loses = lambda message: message.get_type() == "GIMBAL_DEVICE_ATTITUDE_STATUS"
    camera.follow(1.8)
    assert not turning(camera.follow(0.3)) and camera.was_told("stopped reporting")
    camera.radio.loses = lambda message: False
    assert turning(camera.follow(0.3))
