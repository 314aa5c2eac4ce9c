"""The model is fitted, yet each setting pushes the verdict the way that its description says."""

from functools import cache

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config


def flight(name, value):
    return Flight(Scene(size=(400, 300)), config=Config().replace({f"evidence.{name}": value}), settle=25)


@cache
def confidence_once_gone(name, value):
    flown = flight(name, value)
    flown.scene.target.present = False
    # A distractor in the target's place does lead back to it and has its shape, so these two get bare ground.
    if name not in ("backtrack_weight", "gallery_weight"):
        flown.scene.distractor.place(flown.scene.target.x, flown.scene.target.y)
    return flown.fly(1)[0].confidence


@pytest.mark.parametrize(
    ("name", "stricter", "laxer"),
    [
        ("tolerance", 0.0, 3.0),
        ("max_ratio", 1.8, 6.0),
        ("color_weight", 3.0, 0.5),
        ("gallery_weight", 7.0, 1.0),
        ("backtrack_weight", 4.0, 0.5),
    ],
)
def test_a_stricter_setting_trusts_a_stand_in_less(name, stricter, laxer):
    assert confidence_once_gone(name, stricter) < confidence_once_gone(name, laxer)


def test_more_probation_takes_longer_to_accept_a_return():
    def frames_to_accept(probation):
        flown = flight("probation", probation)
        flown.scene.target.present = False
        flown.fly(15)
        flown.scene.target.place(-110, -60)
        return [result.lost for result in flown.fly(40, 2, 0)].index(False)

    assert frames_to_accept(0.0) <= frames_to_accept(3.0) < frames_to_accept(20.0)


def test_min_visible_says_how_far_a_target_may_leave():
    def frames_held(share):
        return np.sum([not result.lost for result in flight("min_visible", share).fly(45, 4, 0)])

    assert frames_held(0.95) < frames_held(0.55)
