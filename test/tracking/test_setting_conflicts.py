"""A setting that has no effect, or that swaps the verifier, gets a warning that says so."""

import pytest
from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import PRESETS, Config, Tracker
from fucolot_ros.tracking.setting_checks import conflicts
from fucolot_ros.tracking.verification.fitted_verifier import FittedVerifier
from fucolot_ros.tracking.verification.ratio_test import RatioTest
from fucolot_ros.tracking.verification.weights import SHIPPED

CUES_OFF = {
    "evidence.color_weight": 0.0,
    "evidence.gallery_weight": 0.0,
    "evidence.backtrack_weight": 0.0,
    "evidence.stillness": False,
}
WITHOUT_EFFECT = {
    "paper": (PRESETS["paper"], {"network.enabled": True, "evidence.weights": str(SHIPPED)}),
    "ratio test": (
        {"evidence.verifier": "ratio"},
        {"evidence.color_weight": 9, "evidence.gallery_weight": 9, "filter.motion_weight": 1},
    ),
    "retired": ({}, {"evidence.appeal": True}),
    "no network": ({}, {"network.folder": "elsewhere"}),
    "no detector": (
        {"detector.enabled": False},
        {
            "detector.update_periods": [2],
            "detector.learning_rate": 1,
            "detector.scales": [4],
            "detector.min_side": 99,
            "detector.budget": 1,
            "detector.all_filters": False,
            "detector.candidates": 9,
            "motion.prior_growth": 2,
            "motion.heavy_tails": False,
        },
    ),
    "no scanning": (
        {"detector.enabled": False, "evidence.gallery_weight": 0},
        {"detector.coarse": False, "detector.border_window": True},
    ),
    "no slow filter": ({"detector.update_periods": [1, 0]}, {"detector.learning_rate": 1}),
    "no smaller size": ({"detector.scales": [1, 0.5]}, {"detector.min_side": 99}),
}


def lose_and_find(config):
    flight = Flight(Scene(size=(240, 160)), config=config, settle=16)
    flight.scene.target.present = False
    results = flight.fly(6)
    flight.scene.target.place(0, 10)
    return results + flight.fly(8)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_has_no_conflict(preset):
    assert conflicts(Config.preset(preset)) == []


@pytest.mark.parametrize("case", WITHOUT_EFFECT)
def test_what_is_said_to_have_no_effect_has_none(case):
    cause, idle = WITHOUT_EFFECT[case]
    base = Config().replace(cause)
    assert conflicts(base) == []
    named = [message.partition(" has no effect")[0] for message in conflicts(base.replace(idle))]
    assert named == sorted(idle)
    assert lose_and_find(base.replace(idle)) == lose_and_find(base)


@pytest.mark.parametrize(
    ("preset", "values", "verifier", "warning"),
    [
        ("default", CUES_OFF, RatioTest, "ratio test replaces"),
        ("paper", {"evidence.stillness": True}, FittedVerifier, "fitted verifier replaces"),
        ("default", CUES_OFF | {"evidence.verifier": "ratio"}, RatioTest, None),
        ("default", CUES_OFF | {"evidence.verifier": "fitted"}, FittedVerifier, None),
    ],
)
def test_the_verifier_is_swapped_only_by_name_or_with_a_warning(preset, values, verifier, warning):
    config = Config.preset(preset).replace(values)
    assert isinstance(Flight(config=config).tracker.state.verifier, verifier)
    assert [warning in message for message in conflicts(config)] == ([True] if warning else [])


def test_a_tracker_logs_a_conflict_once(caplog):
    scene, config = (
        Scene(size=(240, 160)),
        Config().replace({"detector.scales": [1], "detector.min_side": 50}),
    )
    for _ in range(2):
        Tracker(scene.render(), scene.box(), config)
    assert caplog.text.count("detector.min_side has no effect") == 1
