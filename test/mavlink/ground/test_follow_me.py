"""When FOLLOW_TARGET goes out, and how it ends, against the Follow modes of both autopilots."""

import math

import numpy as np
import pytest
from mavlink_bench import of_type
from pytest import approx
from simulated_autopilots import NOBODY
from simulated_mavlink import CAMERA, mav
from survey_bench import FOLLOW, GEO, speeds

from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.tracking.settings import overridden

ON = {"follow.enabled": True}


@pytest.fixture
def following(survey, manner):
    """Return a function that starts a flight in which a walker is sent, once for each autopilot."""

    def start(values=None, speed=2.0):
        flight = survey(ON | (values or {}), manner=manner)
        flight.target.place, flight.velocity = np.array([50.0, -2 * speed]), np.array([0.0, speed])
        assert flight.is_followed(2.7), flight.warnings
        return flight

    return start


@pytest.fixture
def chase(survey, manner):
    """Return a function that starts a flight in which the gimbal is steered, and the pilot chooses Follow."""

    def start(parameters=None, values=None):
        flight = survey(ON | {"gimbal.enabled": True} | (values or {}), manner=manner)
        flight.autopilot.parameters |= {"FLW_TGT_HT": 50.0, "FLW_TGT_DST": 50.0} | (parameters or {})
        flight.fly(2.7)
        flight.autopilot.follow.choose()
        return flight

    return start


def assert_fades_then_falls_silent(sent):
    """It slows within half a second, at one place, and its last words hold no altitude."""
    sent, speed = of_type(FOLLOW, sent), speeds(sent)
    assert speed[8] < 0.5 * speed[0] and speed[6:] == sorted(speed[6:], reverse=True) and speed[-4] == 0
    assert len({(each.lat, each.lon) for each in sent[6:]}) == 1
    assert [math.isnan(each.alt) and not each.est_capabilities for each in sent[-4:]] == [False, *[True] * 3]


def test_it_is_sent_under_another_system_and_nothing_commands_the_aircraft(following):
    flight = following({"follow.system_id": 77})
    sent = of_type(FOLLOW, flight.fly(1))
    assert len(sent) == 10 and {each.get_srcSystem() for each in sent} == {77}
    assert np.diff([each.timestamp for each in sent]) == approx(100, abs=20)
    assert set(np.diff([each.get_seq() for each in sent])) == {1}
    assert flight.metres(sent[-1]) == approx(flight.target.place, abs=0.3)
    assert (*sent[-1].vel, sent[-1].alt, sent[-1].est_capabilities) == approx((0, 2, 0, 300, 3), abs=0.05)
    assert min(speeds(flight.heard)) > 1.5  # Not before the velocity is known.

    assert {each.command for each in of_type("COMMAND_LONG", flight.heard)} == {
        mav.MAV_CMD_SET_MESSAGE_INTERVAL
    }
    others = {each.get_type() for each in flight.heard if not each.get_type().startswith("CAMERA_")}
    assert others <= {FOLLOW, "HEARTBEAT", "COMMAND_LONG", "TIMESYNC", "PARAM_REQUEST_READ", "STATUSTEXT"}


def leave_for_good(flight):
    """Close the bridge, while the autopilot lives through each of its pauses."""
    flight.on_sleep = flight.wait_without_the_camera
    flight.camera.close()
    flight.carry_on = flight.wait_without_the_camera


ENDS = {
    "loss": lambda flight: setattr(flight, "visible", False),
    "dead tracker": lambda flight: setattr(flight, "tracker_runs", False),
    "stop": lambda flight: flight.radio.command(mav.MAV_CMD_CAMERA_STOP_TRACKING),  # The tracker ignores it.
    "cleared": lambda flight: setattr(flight, "target_id", 0),
    "no pose": lambda flight: setattr(flight.radio, "loses", lambda m: m.get_type() == "GLOBAL_POSITION_INT"),
    "exit": leave_for_good,
}


@pytest.mark.parametrize("end", [*ENDS, "reboot"])
def test_it_ends_with_a_fading_speed_and_then_nothing(following, end):
    flight = following()
    start = len(flight.heard)
    ENDS.get(end, lambda flight: flight.autopilot.boot())(flight)
    flight.carry_on(4)
    assert_fades_then_falls_silent(flight.heard[start:])
    assert not speeds(flight.carry_on(0.5))


@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize(("speed", "phase"), [(1.5, 0.0), (5, 0.15), (10, 0.27), (10, 0.43)])
def test_the_autopilots_target_rests_at_the_last_true_place_and_never_runs_back(following, end, speed, phase):
    flight = following(speed=speed)
    follow, aircraft, eastward = flight.autopilot.follow, flight.autopilot.aircraft, []
    aircraft.fly = lambda *wishes: None  # It hovers, so that the camera need not be steered.
    follow.choose()
    flight.fly(1.5 + phase)
    # A tracker that dies takes the pictures on their way with it.
    last_place = flight.target.place - flight.velocity * flight.delay * (end == "dead tracker")
    flight.after_each_tick = lambda: eastward.append(follow.velocity[1])
    ENDS[end](flight)
    flight.carry_on(8)
    assert np.linalg.norm(follow.place[:2] - last_place) < 1.5
    assert min(eastward) > -1 and eastward[-1] == 0


def test_an_exit_is_over_before_ros2_launch_loses_patience(following):
    flight = following(speed=10)
    flight.camera.close()
    assert 2 < sum(flight.sleeps) < 3.6
    assert of_type(GEO, flight.radio.receive())[-1].tracking_status == 0


@pytest.mark.parametrize("end", ["loss", "stop", "exit"])
def test_choosing_follow_a_minute_later_leads_nowhere(following, end):
    flight = following()
    ENDS[end](flight)
    flight.carry_on(5)
    flight.autopilot.advance(55)
    flight.autopilot.follow.choose()
    flight.carry_on(3)
    assert flight.autopilot.aircraft.position == approx((0, 0, -50), abs=0.01)


def test_after_a_kill_only_px4_still_flies_to_the_last_place(following, manner):
    flight = following()
    flight.autopilot.advance(60)
    flight.autopilot.follow.choose()
    flight.wait_without_the_camera(3)
    assert (flight.autopilot.aircraft.position[2] > -47) == (manner != "ardupilot")


def test_the_aircraft_follows_a_car_at_its_height_through_a_short_loss_and_stops_with_it(chase):
    flight = chase()
    aircraft = flight.autopilot.aircraft
    for speed, visible in [*((each, True) for each in (1, 2, 3, 4, 5, 5, 5)), (5, False), *[(5, True)] * 6]:
        flight.velocity, flight.visible = np.array([speed, 0.0]), visible
        flight.fly(1 if visible else 0.5)
        assert aircraft.position[2] == approx(-50, abs=0.1)
    assert aircraft.speed == approx(5, abs=1) and flight.target.place[0] - aircraft.position[0] < 60
    flight.visible = False
    flight.fly(12)
    assert aircraft.speed < 0.2


@pytest.mark.parametrize(
    ("parameters", "values", "ardupilot_says", "px4_says"),
    [
        ({"FOLL_OFS_X": -20.0}, {}, "height of 0.0 m. Set FOLL_OFS_Z", None),
        ({"FOLL_OFS_X": -20.0, "FOLL_OFS_Z": 30.0}, {}, "height of -30.0 m", None),
        ({"FOLL_OFS_X": -40.0, "FOLL_OFS_Z": -45.0}, {}, None, None),
        ({"FOLL_OFS_Z": -45.0}, {"follow.min_height": 60}, "height of 45.0 m", "height of 50.0 m"),
        ({"FLW_TGT_HT": 8.0}, {}, None, None),
        ({"FLW_TGT_HT": 8.0}, {"ground.height": 10}, None, "height of -2.0 m. Raise FLW_TGT_HT"),
        ({"FLW_TGT_HT": 8.0, "FLW_TGT_ALT_M": 1}, {"ground.height": 10}, None, "height of -2.0 m"),
        ({"FLW_TGT_HT": 8.0, "FLW_TGT_ALT_M": 2}, {"ground.height": 10}, None, None),
        ({"FLW_TGT_HT": 8.0}, {"ground.reference": "sea_level", "ground.height": 306}, None, "height of 2.0"),
    ],
)
def test_settings_that_would_fly_into_the_ground_get_no_target(
    chase, manner, parameters, values, ardupilot_says, px4_says
):
    flight, cause = chase(parameters, values), ardupilot_says if manner == "ardupilot" else px4_says
    flight.fly(2)
    if cause:
        assert not speeds(flight.heard) and flight.was_told(cause), flight.warnings
        assert flight.autopilot.aircraft.position[2] == -50
    else:
        assert len(speeds(flight.heard)) > 20 and not flight.was_told("height")


def test_a_setting_that_is_changed_without_a_word_ends_it_and_mending_it_resumes(following):
    flight = following()
    flight.autopilot.parameters |= {"FOLL_OFS_Y": 10.0, "FLW_TGT_HT": 1.0}
    assert not flight.is_followed(5.5) and flight.was_told("would fly at a height")
    flight.autopilot.parameters |= {"FOLL_OFS_Z": -30.0, "FLW_TGT_HT": 30.0}
    assert flight.is_followed(2.5)


def test_it_waits_for_the_settings_and_warns_if_they_never_come(survey, manner):
    flight = survey(ON, manner=manner)
    flight.radio.loses = lambda message: message.get_type() == "PARAM_VALUE"
    assert not flight.is_followed(3)
    assert flight.is_followed(1.2) and flight.was_told("cannot be read: check the Follow mode's height")


def test_a_boat_needs_no_height(survey):
    flight = survey(ON)
    flight.autopilot.frame, flight.autopilot.parameters["FOLL_OFS_X"] = mav.MAV_TYPE_SURFACE_BOAT, -20.0
    assert flight.is_followed()


@pytest.mark.parametrize("then", ["nothing", "loss", "stop"])
def test_leaving_follow_leaves_the_gimbal_neither_turning_nor_half_ours(chase, then):
    flight = chase()
    autopilot, flight.velocity = flight.autopilot, np.array([0.0, 4.0])
    autopilot.aircraft.fly = lambda *wishes: None
    flight.fly(2)
    assert autopilot.rates.any()
    autopilot.follow.leave()
    if then != "nothing":
        flight.radio.loses = lambda message: message.get_type() == "GIMBAL_MANAGER_STATUS"
        ENDS[then](flight)
        flight.fly(0.6)  # Every halt goes out before the bridge can know.
        flight.radio.loses = lambda message: False
    flight.fly(1.5)
    assert autopilot.rates.any() == (then == "nothing") and not flight.was_told("left alone")
    assert autopilot.holder == (NOBODY if then == "stop" else CAMERA)


@pytest.mark.parametrize("hidden_for", [0, 3])
@pytest.mark.parametrize(("metres", "resumes"), [(8, True), (-35, False)])
def test_a_target_that_is_found_far_away_must_be_picked_again(following, hidden_for, metres, resumes):
    flight = following()
    flight.visible = False
    flight.fly(hidden_for)
    flight.visible, flight.target.place, start = (
        True,
        flight.target.place + np.array([0, metres]),
        len(flight.heard),
    )
    assert flight.is_followed() == resumes
    if not resumes:
        assert all(flight.metres(each)[1] > 0 for each in of_type(FOLLOW, flight.heard[start:]))
        assert flight.was_told("not followed until the next pick") and flight.last_place()
        flight.target_id += 1
        assert flight.is_followed()


def test_a_target_whose_error_is_too_large_is_followed_only_once_it_is_nearer(survey, manner):
    flight = survey(ON, manner=manner)
    flight.target.place = np.array([125.0, 0.0])
    assert not flight.is_followed(3) and not speeds(flight.heard) and flight.was_told("m off")
    flight.velocity = np.array([-12.0, 0.0])
    assert flight.is_followed(5)


def test_the_stop_switch_ends_it_until_the_next_pick(following):
    flight = following({"gimbal.stop_channel": 9})
    flight.autopilot.channels[9] = 2000
    assert_fades_then_falls_silent(flight.fly(4))
    flight.target_id += 1
    assert not flight.is_followed()
    flight.autopilot.channels[9] = 1000
    assert not flight.is_followed()
    flight.target_id += 1
    assert flight.is_followed()
    flight.autopilot.rc_link = False
    assert not flight.is_followed(4) and flight.was_told("cannot be read")


def test_it_is_signed_like_the_rest(survey):
    flight = survey(ON, key=bytes(range(32)))
    flight.link.sender_as(200).heartbeat_send(0, 0, 0, 0, 0)
    (message,) = flight.radio.receive()
    assert message.get_signed() and message.get_srcSystem() == 200


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (ON | {"follow.system_id": 1}, "must differ"),
        (ON | {"ground.enabled": False}, "needs ground.enabled"),
        ({"gimbal.enabled": True, "ground.mount.fixed": True}, "cannot both"),
    ],
)
def test_settings_that_cannot_work_are_refused(values, cause):
    with pytest.raises(ValueError, match=cause):
        overridden(BridgeConfig(), values)
