import itertools

import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import FLY_OVER_FRAMES, Scene, fly_over


def test_the_seed_decides_the_pictures():
    np.testing.assert_array_equal(Scene(1).render(), Scene(1).render())
    assert (Scene(1).render() != Scene(0).render()).mean() > 0.5


@pytest.mark.parametrize("camera", [(0, 0), (31, -17), (-3000, 5000)])
def test_the_box_is_where_the_car_is_drawn(camera):
    with_car, without = Scene(), Scene()
    without.target.present = False
    for scene in (with_car, without):
        scene.camera.place(*camera)
    with_car.target.place(camera[0] + 40, camera[1] - 25)
    rows, columns = np.nonzero((with_car.render() != without.render()).any(axis=2))
    assert with_car.box() == (columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1)


def test_the_ground_moves_against_the_camera():
    scene = Scene()
    before = scene.render().astype(int)
    scene.camera.move(7, 3)
    assert np.abs(scene.render()[:-3, :-7] - before[3:, 7:]).max() <= 5  # The sensor's noise.


def test_visibility_counts_the_roof_and_the_border():
    scene = Scene()
    scene.occluder.place(scene.occluder.width / 2, 0)
    assert (scene.visibility(), scene.truth()) == (0.5, scene.box())
    scene.camera.move(0, scene.camera.height / 2)
    assert (scene.visibility(), scene.truth()) == (0.25, None)


def test_the_fly_over_hides_the_car_twice_and_brings_it_back_elsewhere():
    truth = [box for _, box in fly_over()]
    stretches = [list(boxes) for _, boxes in itertools.groupby(truth, key=bool)]
    assert len(truth) == FLY_OVER_FRAMES
    assert [bool(boxes[0]) for boxes in stretches] == [True, False, True, False, True]
    assert stretches[2][-1][0] - stretches[4][0][0] > 300
