"""When FOLLOW_TARGET goes out, and how it ends."""

import numpy as np
import pytest
from mavlink_bench import of_type
from pytest import approx
from simulated_mavlink import mav
from survey_bench import FOLLOW, speeds

from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.tracking.settings import overridden

ON = {"follow.enabled": True}


@pytest.fixture
def following(survey):
    """Return a function that starts a flight in which a walker is being followed."""

    def start(values=None, **options):
        flight = survey(ON | (values or {}), **options)
        flight.velocity = np.array([0.0, 2.0])
        assert flight.is_followed(2.7), flight.warnings
        return flight

    return start


def assert_stops_then_falls_silent(sent):
    """Within half a second, at ten a second. The standstills repeat the last place."""
    moving = np.count_nonzero(speeds(sent))
    assert moving <= 6 and speeds(sent)[moving:] == [0] * 8
    assert len({(each.lat, each.lon) for each in of_type(FOLLOW, sent)[max(moving - 1, 0) :]}) == 1


def test_it_is_sent_under_another_system_and_nothing_commands_the_aircraft(following, manner):
    flight = following({"follow.system_id": 77}, manner=manner)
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


@pytest.mark.parametrize(
    "end",
    [
        lambda flight: setattr(flight, "visible", False),
        lambda flight: setattr(flight, "tracker_runs", False),
        lambda flight: flight.radio.command(mav.MAV_CMD_CAMERA_STOP_TRACKING),  # The tracker ignores it.
        lambda flight: setattr(flight.radio, "loses", lambda each: each.get_type() == "GLOBAL_POSITION_INT"),
        lambda flight: flight.autopilot.boot(),
    ],
    ids=["loss", "dead tracker", "stop", "no pose", "reboot"],
)
def test_it_ends_with_zero_velocity_and_then_nothing(following, end):
    flight = following()
    end(flight)
    assert_stops_then_falls_silent(flight.fly(4))


def test_on_exit_the_standstills_keep_their_pace(following):
    flight = following()
    flight.camera.close()
    sent = list(flight.radio.receive())
    assert speeds(sent) == [0] * 8 and sum(flight.sleeps) == approx(0.7)
    assert of_type("CAMERA_TRACKING_GEO_STATUS", sent)[-1].tracking_status == 0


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


def test_a_target_whose_error_is_too_large_is_followed_only_once_it_is_nearer(survey):
    flight = survey(ON)
    flight.target.place = np.array([125.0, 0.0])
    assert not flight.is_followed(2) and not speeds(flight.heard) and flight.was_told("m off")
    flight.velocity = np.array([-12.0, 0.0])
    assert flight.is_followed(5)


def test_the_stop_switch_ends_it_until_the_next_pick(following):
    flight = following({"gimbal.stop_channel": 9})
    flight.autopilot.channels[9] = 2000
    assert_stops_then_falls_silent(flight.fly(2))
    flight.target_id += 1
    assert not flight.is_followed()
    flight.autopilot.channels[9] = 1000
    assert not flight.is_followed()
    flight.target_id += 1
    assert flight.is_followed()
    flight.autopilot.rc_link = False
    assert not flight.is_followed(2) and flight.was_told("cannot be read")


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
