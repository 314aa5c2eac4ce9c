"""The short cuts that keep a frame cheap: they must not cost what they save."""

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.tracking.short_term.update_schedule import ModelPart, UpdateSchedule


@pytest.mark.parametrize("confident_share", [0, 0.5, 1])
def test_every_frame_is_learned_for_once_by_every_part(confident_share):
    schedule, owed = UpdateSchedule(economical=True), {part: [] for part in ModelPart}
    for confident in np.random.default_rng(0).random(200) < confident_share:
        schedule.advance(confident)
        for part in ModelPart:
            owed[part].append(schedule.take_turn(part))
    assert all(200 - 4 < sum(each) <= 200 and max(each) <= 4 for each in owed.values())


def test_dropped_frames_are_learned_for_too_and_sooner():
    schedule, weights = UpdateSchedule(economical=True), []
    for _ in range(40):
        schedule.advance(confident=True, intervals=3)
        weights.append(schedule.take_turn(ModelPart.FILTERS))
    assert sum(weights) == 120 and max(weights) == 6


@pytest.mark.parametrize("frames", range(30, 36))
def test_a_confident_target_that_vanishes_is_lost_at_once_whichever_cue_is_resting(frames):
    flight = Flight(settle=frames)
    assert flight.tracker.verdict.best.confident
    flight.scene.target.present = False
    assert flight.fly(1)[0].lost
