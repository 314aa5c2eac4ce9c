"""The bridge over terrain. The camera is 50 m above home, and looks 45° down to the north."""

import pytest
from mavlink_bench import of_type
from pytest import approx
from survey_bench import FOLLOW, GEO
from terrains import write_ground

from fucolot_ros.mavlink.bridge_config import BridgeConfig
from fucolot_ros.tracking.settings import overridden


@pytest.fixture
def over_slope(survey, manner, tmp_path):
    """Return a function that starts a flight over ground that rises to the north. Home is 300 m up."""

    def start(slope, values):
        terrain = write_ground(tmp_path / "ground.tif", lambda east, north: 345 + slope * north)
        values = {
            "ground.terrain": str(terrain),
            "ground.error.terrain": 0.5,
            "follow.enabled": True,
        } | values
        flight = survey(values, manner=manner)
        flight.autopilot.parameters |= {"FLW_TGT_HT": 20.0, "FOLL_OFS_Z": -20.0}
        return flight

    return start


@pytest.mark.parametrize(
    ("values", "followed_at"),
    [
        ({}, 300),
        ({"ground.reference": "sea_level", "ground.height": 300}, 300),
        ({"follow.terrain": True}, 287.5),
    ],
)
def test_the_station_gets_the_terrains_height_and_the_autopilot_only_if_asked(
    over_slope, values, followed_at
):
    flight = over_slope(-0.2, values)
    status, follow = flight.last_place(4), of_type(FOLLOW, flight.heard)[-1]
    assert flight.metres(status) == approx((62.5, 0), abs=0.05) and status.alt == approx(287.5, abs=0.02)
    assert flight.metres(follow) == approx((62.5, 0), abs=0.05) and follow.alt == approx(
        followed_at, abs=0.02
    )


def test_a_level_flight_into_rising_ground_is_not_asked_for(over_slope):
    flight = over_slope(0.5, {})
    assert flight.last_place(4).alt == approx(316.67, abs=0.02) and not of_type(FOLLOW, flight.heard)
    assert "would fly at a height of 3.3 m" in flight.ground.follow_obstacle


def test_without_a_home_the_terrain_has_no_height(over_slope):
    flight = over_slope(0, {})
    flight.radio.loses = lambda message: message.get_type() == "HOME_POSITION"
    assert not any(each.tracking_status for each in of_type(GEO, flight.fly(4)))
    assert "no home" in flight.ground.tally.cause


def test_following_the_terrain_needs_a_file():
    with pytest.raises(ValueError, match=r"needs a file in ground\.terrain"):
        overridden(BridgeConfig(), {"follow.terrain": True})
