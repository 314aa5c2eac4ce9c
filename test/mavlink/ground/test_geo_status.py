"""CAMERA_TRACKING_GEO_STATUS, from the messages of simulated autopilots and from some made by hand."""

import math

import numpy as np
import pytest
from mavlink_bench import of_type
from pytest import approx
from simulated_aircraft import rotation
from simulated_earth import Home
from simulated_mavlink import AUTOPILOT, GIMBAL, mav
from survey_bench import FOLLOW, GEO

from fucolot_ros.geometry.refusal import NoPosition
from fucolot_ros.mavlink.vehicle.boot_clock import BootClock

NAN, GEO_ID = math.nan, mav.MAVLINK_MSG_ID_CAMERA_TRACKING_GEO_STATUS
FIXED = {"ground.mount.fixed": True, "ground.mount.pitch_down": 45}
LOCK, FROM_NOSE, FROM_NORTH = 16, 32, 64


def active(messages):
    return [each for each in of_type(GEO, messages) if each.tracking_status]


@pytest.mark.parametrize(
    ("home", "heading", "degrees_e7"),
    [
        # 50 m are 0.0004499° of latitude and 0.0006341° of longitude at 45°, and 0.0004492° at the equator.
        (Home(45, 10), 0, (450004499, 100000000)),
        (Home(-45, -70), 180, (-450004499, -700000000)),
        (Home(-45, -70), 270, (-450000000, -700006341)),
        (Home(0, 179.9998), 90, (0, -1799997508)),
    ],
)
def test_coordinates_by_hand_in_each_hemisphere_and_over_the_date_line(survey, home, heading, degrees_e7):
    flight = survey(FIXED)
    flight.autopilot.home, flight.autopilot.aircraft.angles[2] = home, math.radians(heading)
    flight.attitude = lambda: rotation(0, -math.pi / 4, math.radians(heading))
    flight.target.place = 50 * rotation(0, 0, math.radians(heading))[:2, 0]
    status = flight.last_place()
    assert (status.lat, status.lon) == approx(degrees_e7, abs=2)
    assert status.dist == approx(50 * math.sqrt(2), abs=0.01) and math.isnan(status.hdg)


@pytest.mark.parametrize(
    ("values", "altitude", "north"),
    [
        ({}, 300, 50),  # Home is 300 m above the sea, and 347 m above the ellipsoid.
        ({"ground.height": -20}, 280, 70),
        ({"ground.reference": "sea_level", "ground.height": 310}, 310, 40),
    ],
)
def test_heights_are_above_sea_level_and_never_above_the_ellipsoid(survey, values, altitude, north):
    flight = survey(values)
    status = flight.last_place()
    assert status.alt == approx(altitude) and flight.metres(status) == approx((north, 0), abs=0.03)
    assert status.v_acc == approx(math.hypot(1, 2.5))


@pytest.mark.parametrize(
    ("flags", "delta_yaw", "north_and_east"),
    [
        # The aircraft heads east, tilted. The gimbal says 45° down and 90° to the right.
        (FROM_NORTH, NAN, (0, 50)),
        (FROM_NORTH, math.pi / 2, (0, 50)),
        (LOCK, NAN, (0, 50)),
        (0, math.pi, (-50, 0)),  # Without a frame's flag, delta_yaw is void.
        (FROM_NOSE, NAN, (-50, 0)),
        (FROM_NOSE | LOCK, NAN, (-50, 0)),
        (FROM_NOSE, 0.0, (-50, 0)),
        (FROM_NOSE, math.pi, (0, -50)),
    ],
)
def test_each_yaw_flag_by_hand_from_a_gimbal_with_its_own_clock(survey, flags, delta_yaw, north_and_east):
    flight = survey()
    flight.autopilot.aircraft.angles = np.radians([20.0, -15.0, 90.0])
    flight.radio.loses = lambda message: message.get_type() == "GIMBAL_DEVICE_ATTITUDE_STATUS"
    gimbal, q = mav.MAVLink(flight.radio, *GIMBAL), (0.65328, 0.27060, -0.27060, 0.65328)
    for _ in range(40):
        time = 777_000 + round(flight.now * 1000)
        gimbal.gimbal_device_attitude_status_send(0, 0, time, flags, q, NAN, NAN, NAN, 0, delta_yaw, NAN, 0)
        flight.fly(0.05)
    assert flight.metres(active(flight.heard)[-1]) == approx(north_and_east, abs=0.03)


def test_a_moving_target_from_a_turning_aircraft_is_predicted_to_the_present(survey, manner):
    flight = survey(manner=manner)
    flight.velocity, flight.target.place = np.array([-6.0, 8.0]), np.array([65.0, -20.0])
    flight.autopilot.aircraft.wanted_rates = np.radians([8.0, 0.0, 10.0])
    flight.autopilot.aircraft.velocity = np.array([3.0, 4.0, 0.0])
    flight.fly(3)
    while not (sent := active(flight.fly(1 / 60))):
        pass
    (status,) = sent
    assert flight.metres(status) == approx(flight.target.place, abs=0.3)
    assert (status.vel_n, status.vel_e, status.vel_d) == approx((-6, 8, 0), abs=0.2)
    assert math.degrees(status.hdg) == approx(126.9, abs=2) and 2 < status.h_acc < 4
    assert not of_type(FOLLOW, flight.heard)


def test_a_slow_link_does_not_make_the_poses_late(survey):
    """Taken at their arrival, poses that are 0.1 s late would put the target 1.5 m behind."""
    flight, on_the_way = survey(), []

    def delayed(deliver):
        return lambda message: on_the_way.append((flight.now + 0.1, deliver, message))

    flight.radio.write, flight.autopilot.hear = delayed(flight.radio.write), delayed(flight.autopilot.hear)
    flight.autopilot.aircraft.velocity = np.array([0.0, 15.0, 0.0])
    flight.autopilot.aircraft.position[1] = -30
    for _ in range(240):
        while on_the_way and on_the_way[0][0] <= flight.now:
            _, deliver, message = on_the_way.pop(0)
            deliver(message)
        flight.fly(1 / 60)
    assert flight.metres(active(flight.heard)[-1]) == approx((50, 0), abs=0.3)


def test_attitude_serves_where_no_quaternion_comes(survey):
    flight = survey()
    flight.autopilot.aircraft.angles = np.radians([10.0, 20.0, 130.0])
    flight.radio.loses = lambda message: message.get_type() == "ATTITUDE_QUATERNION"
    flight.fly(0.1)
    flight.autopilot.hear(_request(flight, mav.MAVLINK_MSG_ID_ATTITUDE))
    assert flight.metres(flight.last_place()) == approx((50, 0), abs=0.03)


def _request(flight, message_id):
    command = mav.MAV_CMD_SET_MESSAGE_INTERVAL
    return flight.radio.station.command_long_encode(*AUTOPILOT, command, 0, message_id, 1e5, 0, 0, 0, 0, 0)


def second_mount_has_servos(autopilot):
    autopilot.parameters["MNT2_TYPE"] = 1


def mount_type(kind):
    return lambda autopilot: autopilot.parameters.update(MNT1_TYPE=kind)


def lose(kind):
    return lambda flight: setattr(flight.radio, "loses", lambda message: message.get_type() == kind)


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        (lose("GLOBAL_POSITION_INT"), "position is stale"),
        (lose("ATTITUDE_QUATERNION"), "aircraft's attitude is stale"),
        (lose("GIMBAL_DEVICE_ATTITUDE_STATUS"), "gimbal's attitude is stale"),
        (lambda flight: setattr(flight.autopilot, "has_fix", False), "no position fix"),
        (lambda flight: setattr(flight, "stamp_error", 37.0), "another clock"),
        (lambda flight: setattr(flight, "stamp_error", -1e9), "another clock"),
        (lambda flight: setattr(flight, "delay", 1.2), "1.2 s old"),
        (lambda flight: flight.autopilot.aircraft.angles.fill(NAN), "NaN"),
    ],
)
def test_trouble_takes_the_target_off_the_map_and_is_named(survey, trouble, cause):
    flight = survey()
    flight.last_place()
    trouble(flight)
    assert of_type(GEO, flight.fly(2.5))[-1].tracking_status == 0
    assert not of_type(GEO, flight.fly(0.5)) and cause in flight.ground.tally.cause
    assert not of_type("STATUSTEXT", flight.heard)  # Nobody has asked for positions.


@pytest.mark.parametrize(
    ("values", "manner", "change", "cause"),
    [
        ({}, "px4_servo", lambda autopilot: None, "MNT_MODE_OUT"),
        ({}, "px4_v1", lambda autopilot: None, "MNT_MODE_OUT"),
        *(({}, "ardupilot", mount_type(kind), "MNT1_TYPE") for kind in (1, 4, 7, 13)),
        ({"gimbal.device_id": 2}, "ardupilot", second_mount_has_servos, "MNT2_TYPE"),
        ({}, "px4_v2", lambda autopilot: setattr(autopilot, "has_home", False), "no home"),
        ({}, "ardupilot", lambda autopilot: setattr(autopilot, "home", Home(0, 0)), "no position fix"),
        ({"ground.height": 60}, "ardupilot", lambda autopilot: None, "below the ground"),
        ({"gimbal.device_id": 2}, "ardupilot", lambda autopilot: None, "no gimbal reports"),
        ({"gimbal.trust_stamps": False}, "ardupilot", lambda autopilot: None, "trust_stamps"),
    ],
)
def test_what_would_give_a_wrong_place_gives_none(survey, values, manner, change, cause):
    flight = survey(values, manner=manner)
    change(flight.autopilot)
    assert not of_type(GEO, flight.fly(3)) and cause in flight.ground.tally.cause


@pytest.mark.parametrize("turned_by", ["steering", "the aircraft"])
def test_a_gimbal_whose_report_freezes_as_it_turns_gives_no_wrong_place(survey, turned_by):
    flight = survey({"gimbal.enabled": True})
    flight.last_place(3)
    flight.autopilot.hears_gimbal, start, places = False, len(flight.heard), []
    if turned_by == "steering":
        flight.velocity = np.array([0.0, 10.0])
    else:
        flight.autopilot.aircraft.wanted_rates = np.radians([0.0, 0.0, 10.0])
    flight.after_each_tick = lambda: places.extend([flight.target.place] * (len(flight.heard) - len(places)))
    flight.fly(3)
    for message, place in zip(flight.heard[start:], places[start:], strict=True):
        assert not active([message]) or flight.metres(message) == approx(place, abs=3)
    assert not active(flight.fly(0.5)) and "reports the same angles" in flight.ground.tally.cause
    flight.autopilot.hears_gimbal, flight.velocity = True, np.zeros(2)
    assert flight.metres(flight.last_place()) == approx(flight.target.place, abs=0.5)


def test_a_gimbal_that_is_still_may_repeat_its_report_for_ever(survey):
    flight = survey({"gimbal.enabled": True})
    flight.fly(3)
    flight.autopilot.hears_gimbal = False
    assert flight.metres(flight.last_place(10)) == approx((50, 0), abs=0.1)


def test_nothing_is_trusted_before_the_heartbeat_says_which_autopilot_it_is(survey):
    flight = survey(manner="px4_servo")
    lose("HEARTBEAT")(flight)
    flight.fly(0.1)
    for message_id in (mav.MAVLINK_MSG_ID_ATTITUDE, mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT):
        flight.autopilot.hear(_request(flight, message_id))
    assert not of_type(GEO, flight.fly()) and "no heartbeat" in flight.ground.tally.cause


def test_px4_may_have_its_home_at_sea_level(survey):
    flight = survey(manner="px4_v2")
    flight.autopilot.home = Home(altitude=0)
    assert flight.last_place(3.5).alt == 0


def test_positions_return_after_a_reboot_and_a_long_way_north(survey):
    flight = survey()
    flight.last_place()
    flight.autopilot.boot()
    flight.autopilot.point_at(-math.pi / 4, 0)
    flight.autopilot.home = Home(47, 14.5)
    flight.fly(1)
    assert flight.metres(flight.last_place(3)) == approx((50, 0), abs=0.03)
    flight.autopilot.home = Home(60, 14.5)
    flight.target.place = np.array([50.0, 40.0])
    assert flight.metres(flight.last_place(1)) == approx((50, 40), abs=0.03)


def test_a_station_finds_the_capability_asks_for_the_stream_and_switches_it_off(survey):
    flight = survey()
    flight.visible = False
    assert {each.get_type() for each in flight.fly()} == {"HEARTBEAT", "CAMERA_TRACKING_IMAGE_STATUS"}
    for message_id in (mav.MAVLINK_MSG_ID_CAMERA_INFORMATION, GEO_ID):
        assert flight.ask(mav.MAV_CMD_REQUEST_MESSAGE, message_id) == [mav.MAV_RESULT_ACCEPTED]
    assert of_type("CAMERA_INFORMATION", flight.heard)[0].flags & 2048
    assert [each.tracking_status for each in of_type(GEO, flight.heard)] == [0]

    flight.visible = True
    assert flight.ask(mav.MAV_CMD_SET_MESSAGE_INTERVAL, GEO_ID, 90_000) == [mav.MAV_RESULT_ACCEPTED]
    flight.fly()
    assert len(active(flight.fly(1))) == 10
    flight.ask(mav.MAV_CMD_SET_MESSAGE_INTERVAL, GEO_ID, -1)
    assert not active(flight.fly(1))
    flight.radio.command(mav.MAV_CMD_REQUEST_MESSAGE, GEO_ID)
    assert len(active(flight.fly(1))) == 1


def test_timesync_takes_the_links_delay_out_of_the_clock():
    clock = BootClock("it")  # It reads 100 s less than ours, and a message takes 80 ms or more.
    for stamp, delay in ((1.0, 0.12), (1.1, 0.08), (1.2, 0.3)):
        assert not clock.hear_stamp(stamp, 100 + stamp + delay)
    assert clock.time_at(102) == approx(1.92)
    clock.hear_answer(1.3, asked=101.22)
    assert clock.time_at(102) == approx(2)
    clock.hear_stamp(1.4, 51.48)  # Our clock has been set back.
    assert clock.time_at(52) == approx(1.92)
    clock.hear_answer(1.5, asked=51)
    with pytest.raises(NoPosition, match="too slow"):
        clock.time_at(52)
    assert clock.hear_stamp(0.1, 60)
