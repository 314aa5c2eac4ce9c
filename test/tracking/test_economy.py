"""The short cuts that keep a frame cheap: they must not cost what they save."""

import numpy as np
import pytest
from flight import Flight
from numpy.testing import assert_allclose

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking.boxes import Pose
from fucolot_ros.tracking.finding.scout import Scout
from fucolot_ros.tracking.following.turns import Part, Turns
from fucolot_ros.tracking.seeing.camera_motion import Similarity
from fucolot_ros.tracking.seeing.colors import ColorModel
from fucolot_ros.tracking.seeing.picture import Picture, Retouch


@pytest.mark.parametrize("sure_share", [0, 0.5, 1])
def test_every_frame_is_learned_for_once_by_every_part(sure_share):
    turns, owed = Turns(economical=True), {part: [] for part in Part}
    for sure in np.random.default_rng(0).random(200) < sure_share:
        turns.advance(sure)
        for part in Part:
            owed[part].append(turns.take(part))
    assert all(200 - 4 < sum(each) <= 200 and max(each) <= 4 for each in owed.values())


@pytest.mark.parametrize("frames", range(30, 36))
def test_a_sure_target_that_vanishes_is_lost_at_once_whichever_sign_is_resting(frames):
    flight = Flight(settle=frames)
    assert flight.tracker.judge.chosen.sure
    flight.scene.target.present = False
    assert flight.fly(1)[0].lost


def test_the_scout_names_each_thing_of_the_target_s_colours_and_then_moves_on():
    scene = Scene(0, (640, 360))
    target = Pose.of(scene.box())
    scout = Scout(ColorModel(Picture(scene.render()), target))
    scene.target.place(-280, 150)
    scene.twin.place(250, -140)
    picture, cars = Picture(scene.render()), [Pose.of(scene.box(each)) for each in (scene.target, scene.twin)]

    suggestions = [scout.suggest(picture, target, Similarity()) for _ in range(16)]
    for car in cars:
        first, again = (
            n for n, places in enumerate(suggestions) if any(abs(each - car.centre) < 15 for each in places)
        )
        assert first < 4 and again == first + 8


def test_a_retouch_is_sampled_as_if_it_were_in_the_image():
    rng = np.random.default_rng(0)
    image, pixels = rng.integers(0, 256, (90, 120, 3), np.uint8), rng.integers(0, 256, (30, 40, 3), np.uint8)
    whole, before = image.copy(), image.copy()
    whole[60:, 20:60] = pixels
    picture = Picture(image, retouch=Retouch(pixels, 60, 20))
    for *box, turn in rng.uniform((-40, -40, 4, 4, -1), (130, 100, 60, 60, 1), (200, 5)):
        windows = [(*box, turn * (turn > 0))]
        assert_allclose(picture.sample(windows, 24, 24), Picture(whole).sample(windows, 24, 24), atol=0.01)
    assert (image == before).all()
