"""The pilot always wins: each sign of a take-over, and each way in which it can fail to arrive."""

import math
import random

import numpy as np
import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import RATES, TICK, every_output, of_type, turning
from simulated_autopilots import PITCH_STICK, RETRACT_SWITCH, RETRACTED_AT
from simulated_mavlink import AUTOPILOT, CAMERA, GIMBAL, STATION, mav

STOP_CHANNEL = 9
WITH_SWITCH = {"gimbal.stop_channel": STOP_CHANNEL}


def losing(*kinds):
    return lambda message: message.get_type() in kinds


def assert_left_alone(camera, reason, within=0.3):
    """Neither time, nor a target that is found again, nor one that a program sets, brings a rate."""
    camera.follow(within)
    later = camera.follow(0.4)
    camera.visible = False
    later += camera.follow(0.1)
    camera.visible = True
    later += camera.follow(0.2)
    camera.target_id += 1
    last = camera.follow(0.3)
    assert not turning(later) and not of_type(RATES, last)
    assert camera.was_told(reason), camera.warnings


def test_another_holder_keeps_it_until_the_operator_picks_again(pursuit):
    camera = pursuit().chase()
    camera.autopilot.hand_to(STATION)
    assert_left_alone(camera, "system 255 component 190 has control")
    assert camera.autopilot.holder == STATION
    assert turning(camera.pick_again()) and camera.autopilot.holder == CAMERA


@pytest.mark.parametrize("streams", [True, False])
def test_a_take_over_is_noticed_though_its_announcement_is_lost(pursuit, streams):
    camera = pursuit()

    def refused(message):
        return not streams and message.get_type() == "COMMAND_LONG" and message.command == 511

    camera.radio.loses = refused
    camera.wait(3)
    camera.chase()
    camera.radio.loses = losing("GIMBAL_MANAGER_STATUS")
    camera.autopilot.hand_to(STATION)
    camera.follow(0.2)
    camera.radio.loses = refused
    assert_left_alone(camera, "has control", within=0.3 if streams else 1.6)


@every_output
def test_a_stick_takes_it_and_acts_though_it_is_then_held_still(pursuit):
    camera = pursuit().chase()
    camera.autopilot.channels[PITCH_STICK] = 1700
    assert_left_alone(camera, "left alone")
    assert camera.autopilot.rates[0] > 0 == camera.autopilot.rates[1]


def test_flying_the_aircraft_and_a_jittering_stick_do_not(pursuit):
    camera, rng = pursuit().chase(), random.Random(1)
    for _ in range(10):
        camera.autopilot.channels |= {1: rng.randrange(1000, 2000), PITCH_STICK: rng.randrange(1495, 1505)}
        assert turning(camera.follow(0.1))


@every_output
def test_the_stop_switch_halts_it_and_switching_back_is_not_enough(pursuit):
    camera = pursuit(WITH_SWITCH).chase()
    camera.autopilot.channels[STOP_CHANNEL] = 2000
    assert_left_alone(camera, "the stop switch is on")
    assert not camera.autopilot.rates.any() and camera.autopilot.holder != CAMERA
    assert not of_type(RATES, camera.pick_again())
    camera.autopilot.channels[STOP_CHANNEL] = 1000
    assert not of_type(RATES, camera.follow(0.5))
    assert turning(camera.pick_again())


def test_a_switch_that_is_on_from_the_start_is_obeyed(pursuit):
    camera = pursuit(WITH_SWITCH)
    camera.autopilot.channels[STOP_CHANNEL] = 2000
    assert not of_type(RATES, camera.follow(3.5)) and camera.was_told("the stop switch is on")


def test_the_switch_and_the_stick_may_be_tried_before_there_is_a_target(pursuit):
    camera = pursuit(WITH_SWITCH)
    for value in (2000, 1000):
        camera.autopilot.channels |= {STOP_CHANNEL: value, PITCH_STICK: 1000 + value // 2}
        camera.wait(0.5)
    camera.chase()


@pytest.mark.parametrize("fault", ["never sent", "no such channel"])
def test_it_does_not_steer_without_a_switch_that_it_can_read(pursuit, fault):
    camera = pursuit(WITH_SWITCH if fault == "never sent" else {"gimbal.stop_channel": 18})
    if fault == "never sent":
        camera.radio.loses = losing("RC_CHANNELS")
    assert not of_type(RATES, camera.follow(3.5)) and camera.was_told("cannot be read")


@pytest.mark.parametrize("fault", ["RC link lost", "channels cease"])
def test_it_lets_go_when_the_switch_can_no_longer_reach_it(pursuit, fault):
    camera = pursuit(WITH_SWITCH).chase()
    if fault == "RC link lost":
        camera.autopilot.rc_link = False
    else:
        camera.radio.loses = losing("RC_CHANNELS")
    assert_left_alone(camera, "the stop switch cannot be read", within=1.1)
    assert not camera.autopilot.rates.any()


def test_without_a_stop_switch_it_needs_no_rc_link(pursuit):
    camera = pursuit()
    camera.autopilot.rc_link = False
    camera.chase()


def test_the_stop_switch_works_over_a_link_that_loses_a_third(pursuit):
    camera, rng = pursuit(WITH_SWITCH).chase(), random.Random(2)
    camera.radio.loses = lambda message: rng.random() < 1 / 3
    camera.autopilot.channels[STOP_CHANNEL] = 2000
    assert_left_alone(camera, "the stop switch is on", within=0.5)
    assert not camera.autopilot.rates.any()


def test_a_slow_pick_cannot_undo_a_later_take_over(pursuit):
    camera = pursuit(WITH_SWITCH).chase()
    camera.answering = False
    camera.radio.command(mav.MAV_CMD_CAMERA_TRACK_POINT, 0.5, 0.5)
    for value in (2000, 1000):
        camera.autopilot.channels[STOP_CHANNEL] = value
        camera.follow(0.2)
    camera.answering = True
    assert_left_alone(camera, "taken over after the pick", within=0)


@pytest.mark.parametrize("to", [CAMERA, AUTOPILOT, (1, 0)])
def test_a_gimbal_command_that_reaches_us_is_a_take_over(pursuit, to):
    camera = pursuit().chase()
    camera.radio.command(mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, math.nan, math.nan, 0, 10, to=to)
    assert_left_alone(camera, "has sent a gimbal command")
    answers = [each.result for each in of_type("COMMAND_ACK", camera.heard)]
    assert answers == ([mav.MAV_RESULT_DENIED] if to == CAMERA else [])
    assert not camera.autopilot.rates.any()


@pytest.mark.parametrize(("system", "taken"), [(1, True), (2, False)])
def test_so_is_a_set_point_unless_it_is_for_another_vehicle(pursuit, system, taken):
    camera = pursuit().chase()
    camera.radio.station.gimbal_manager_set_pitchyaw_send(system, 1, 0, 0, 0, 0, 0, 0)
    assert bool(turning(camera.follow(0.3)[5:])) != taken


@pytest.mark.parametrize("phase", [0, 2, 4])
@pytest.mark.parametrize("just_lost", [False, True])
def test_the_retract_switch_wins_even_if_a_rate_of_ours_has_undone_it(pursuit, manner, phase, just_lost):
    camera = pursuit().chase()
    camera.visible = not just_lost
    camera.follow(phase * TICK)
    camera.autopilot.channels[RETRACT_SWITCH] = 2000
    if manner == "ardupilot":
        assert_left_alone(camera, "etract")
        assert not of_type(RATES, camera.pick_again()) and camera.autopilot.mode == "retract"
    else:  # PX4 has no such switch, so the channel is free for other uses.
        camera.visible = True
        assert turning(camera.follow(0.5)[-20:]) and not camera.warnings


def test_a_retract_switch_that_is_on_from_the_start_needs_no_report_from_the_gimbal(pursuit, manner):
    camera = pursuit()
    camera.radio.loses = losing("GIMBAL_DEVICE_ATTITUDE_STATUS")
    camera.autopilot.channels[RETRACT_SWITCH] = 2000
    sent = camera.follow(3.5) + camera.pick_again()
    assert bool(of_type(RATES, sent)) == (manner != "ardupilot")


@pytest.mark.parametrize("form", ["long", "int", "set-point", "mount control"])
def test_our_halt_does_not_undo_a_stations_retract_that_we_overhear(pursuit, manner, form):
    camera, flag = pursuit().chase(), mav.GIMBAL_MANAGER_FLAGS_RETRACT
    radio, pitch_yaw, unused = camera.radio, mav.MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, [math.nan] * 4
    {
        "long": lambda: radio.command(pitch_yaw, *unused, flag, to=AUTOPILOT),
        "int": lambda: radio.station.command_int_send(*AUTOPILOT, 0, pitch_yaw, 0, 0, *unused, flag, 0, 0),
        "set-point": lambda: radio.station.gimbal_manager_set_pitchyaw_send(*AUTOPILOT, flag, 0, *unused),
        "mount control": lambda: radio.command(mav.MAV_CMD_DO_MOUNT_CONTROL, to=AUTOPILOT),
    }[form]()
    assert_left_alone(camera, "has sent a gimbal command", within=TICK)
    assert not camera.autopilot.rates.any()
    assert manner != "ardupilot" or camera.autopilot.mode == "retract"


def test_another_components_health_does_not_hide_a_lost_rc_link(pursuit):
    camera = pursuit(WITH_SWITCH).chase()
    camera.autopilot.rc_link = False
    camera.follow(0.6)
    camera.radio.loses = losing("SYS_STATUS")
    mav.MAVLink(camera.radio, *GIMBAL).sys_status_send(*[0] * 13)
    assert not of_type(RATES, camera.follow(0.3)[-10:] + camera.pick_again())


def test_a_target_that_is_found_again_does_not_pull_a_retracted_gimbal_out(pursuit):
    camera = pursuit().chase()
    camera.visible = False
    camera.follow(1)
    camera.autopilot.retract()
    sent = camera.follow(0.1)
    camera.visible = True
    sent += camera.follow(0.5) + camera.pick_again()
    camera.camera.gimbal.close(camera.now)
    assert not of_type(RATES, sent + camera.wait()) and camera.was_told("it is retracted")
    assert np.allclose(camera.autopilot.demand, RETRACTED_AT)


def test_a_gimbal_that_starts_retracted_stays_so(pursuit):
    camera = pursuit()
    camera.autopilot.retract()
    assert not of_type(RATES, camera.follow(3.5) + camera.pick_again())


@pytest.mark.parametrize(("mode", "flag"), [("retract", 1), ("neutral", 2)])
def test_one_report_of_a_mode_that_our_rate_has_undone_is_enough_to_restore_it(pursuit, manner, mode, flag):
    camera = pursuit().chase()
    autopilot = mav.MAVLink(camera.radio, *AUTOPILOT)
    autopilot.gimbal_device_attitude_status_send(0, 0, 0, flag, (1, 0, 0, 0), 0, 0, 0, 0)
    assert_left_alone(camera, mode)
    assert not camera.autopilot.rates.any()
    assert manner != "ardupilot" or camera.autopilot.mode == mode


@every_output
def test_a_region_of_interest_that_is_set_while_the_target_is_lost_stands(pursuit):
    camera = pursuit().chase()
    camera.visible = False
    camera.follow(1)
    camera.autopilot.point_at(*np.radians([-5, 70]))
    sent = camera.follow(0.5)
    camera.visible = True
    assert not of_type(RATES, sent + camera.follow(0.5)) and camera.was_told("something else has moved it")


@every_output
def test_a_turn_while_the_target_is_lost_is_no_take_over(pursuit):
    camera = pursuit().chase()
    camera.visible = False
    camera.follow(0.8)
    camera.autopilot.aircraft.wanted_rates = np.radians([0, 0, 60])
    camera.follow(1)
    camera.visible = True
    assert turning(camera.follow(0.2)) and not camera.warnings


@pytest.mark.parametrize("moved", [False, True])
def test_a_yaw_that_counts_from_north_is_not_given_the_heading_again(pursuit, moved):
    camera = pursuit()
    autopilot, frame = camera.autopilot, mav.GIMBAL_DEVICE_FLAGS_YAW_IN_EARTH_FRAME
    autopilot._reported_angles, autopilot._device_flags = lambda: autopilot.mount.angles, lambda: frame
    camera.chase().visible = False
    camera.follow(1)
    autopilot.aircraft.wanted_rates = np.radians([0, 0, -30])
    for _ in range(10):  # The yaw from north rises as the heading falls, so their sum would stand still.
        autopilot.demand[1] += moved * math.radians(3)
        camera.follow(0.1)
    assert camera.was_told("something else has moved it") == moved


@pytest.mark.parametrize("silence", [0, 3])
def test_after_a_reboot_it_waits_for_a_pick_and_asks_for_its_streams_again(pursuit, silence):
    camera = pursuit(WITH_SWITCH).chase()
    camera.radio.loses = lambda message: True
    camera.follow(silence)
    camera.radio.loses = lambda message: False
    camera.autopilot.boot()
    assert_left_alone(camera, "left alone", within=1.6)
    assert turning(camera.pick_again())
    camera.autopilot.channels[STOP_CHANNEL] = 2000
    assert_left_alone(camera, "the stop switch is on")
