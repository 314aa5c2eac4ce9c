import itertools

import cv2
import numpy as np
import pytest
from datasets import write_drive, write_labels

from fucolot_ros.evaluation import sequence
from fucolot_ros.evaluation.returns import RETURNS
from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.evaluation.variations import VARIATIONS
from fucolot_ros.tracking import iou

DISTURBANCES = ["overlay", "light", "roll", "occluders"]


def white_square_run(folder, corners):
    folder.mkdir(exist_ok=True)
    for number, (x, y) in enumerate(corners):
        image = np.zeros((100, 200, 3), np.uint8)
        image[y : y + 10, x : x + 10] = 255
        cv2.imwrite(str(folder / f"{number}.png"), image)
    write_labels(folder / "groundtruth.txt", [(x, y, 10, 10) for x, y in corners])
    return load_runs(folder)[0]


def test_crop_clips_boxes_and_calls_less_than_half_absent(tmp_path):
    run = white_square_run(tmp_path, [(96, 45), (136, 45), (137, 45)]).vary("crop")
    assert run.first_box[:2] == (96 - 61, 45 - 30)
    assert next(run.frames()).shape == (40, 80, 3)
    np.testing.assert_array_equal(run.truth, [[35, 15, 10, 10], [75, 15, 5, 10], [np.nan] * 4])


def test_the_crop_window_is_shifted_to_fit_the_image(tmp_path):
    run = white_square_run(tmp_path, [(2, 88)]).vary("crop")
    assert (run.first_box[:2], run.footage.size) == ((2, 88 - 60), (80, 40))


def test_truth_stays_on_the_target_under_any_two_variations(tmp_path):
    plain = white_square_run(tmp_path, [(30 + 9 * step, 40 + step) for step in range(10)])
    for first, second in itertools.product(VARIATIONS.keys() - DISTURBANCES - RETURNS.keys(), repeat=2):
        run = plain.vary(first).vary(second)
        assert not np.isnan(run.first_box).any()
        for frame, truth in zip(run.frames(), run.truth, strict=True):
            if np.isnan(truth[0]):
                assert np.count_nonzero(frame[..., 0]) < 50, run.name
            else:
                assert cv2.boundingRect(frame[..., 0].copy()) == tuple(truth), run.name


@pytest.mark.parametrize(
    ("variation", "lefts", "first_box"),
    [
        ("late", [1, 2, 3, 4], (1, 0, 10, 10)),
        ("reversed", [4, 3, 2, 1, 0], (4, 0, 10, 10)),
        ("halved", [0, 2, 4], (0, 0, 10, 10)),
        ("mirrored", [190, 189, 188, 187, 186], (190, 0, 10, 10)),
        ("shifted", [0, 1, 2, 3, 4], (1, 1, 10, 10)),
    ],
)
def test_what_each_variation_does(tmp_path, variation, lefts, first_box):
    run = white_square_run(tmp_path, [(x, 0) for x in range(5)]).vary(variation)
    assert (run.truth[:, 0].tolist(), run.first_box) == (lefts, first_box)


def test_a_video_longer_than_the_buffer_plays_backwards_exactly(tmp_path, monkeypatch):
    monkeypatch.setattr(sequence, "REVERSE_BUFFER_BYTES", 3 * 320 * 240 * 3)
    write_drive(tmp_path, frames=8)
    (run,) = load_runs(tmp_path)
    np.testing.assert_array_equal(list(run.vary("reversed").frames()), list(run.frames())[::-1])


@pytest.fixture(scope="module")
def drift(tmp_path_factory):
    return white_square_run(tmp_path_factory.mktemp("drift"), [(60 + step, 45) for step in range(80)])


@pytest.mark.parametrize("variation", [*DISTURBANCES, "drops"])
def test_the_seed_alone_decides_the_details(tmp_path, variation):
    write_drive(tmp_path, frames=16)
    (run,) = load_runs(tmp_path)

    def pictures(seed):
        return b"".join(frame.tobytes() for frame in run.vary(variation, seed).frames())

    assert len({pictures(0), pictures(0), pictures(1), pictures(2)}) == 3


@pytest.mark.parametrize("variation", DISTURBANCES)
def test_a_disturbance_leaves_the_frame_that_other_runs_share_alone(drift, variation):
    footage = drift.vary(variation).footage
    for index, frame in enumerate(drift.frames()):
        shared = frame.copy()
        assert footage.view(shared, index).shape == shared.shape
        np.testing.assert_array_equal(shared, frame)


@pytest.mark.parametrize("others", [[], ["mirrored"], ["drops"]])
@pytest.mark.parametrize("seed", range(3))
def test_truth_encloses_the_turned_target(drift, seed, others):
    run = drift.vary("roll", seed)
    for other in others:
        run = run.vary(other)
    assert run.truth[:, 2].max() > 12
    for frame, truth in zip(run.frames(), run.truth, strict=True):
        assert iou(cv2.boundingRect((frame[..., 0] > 60).astype(np.uint8)), truth) > 0.7


@pytest.mark.parametrize("seed", range(3))
def test_the_target_is_absent_while_an_occluder_hides_most_of_it(drift, seed):
    run = drift.vary("occluders", seed)
    visible, absent = (
        np.array([frame[..., 0].sum() / 25500 for frame in run.frames()]),
        np.isnan(run.truth[:, 0]),
    )
    assert visible[absent].max() < 0.6
    assert visible[~absent].min() > 0.4


def test_drops_are_uneven_and_the_intervals_tell_of_them(drift):
    run = drift.vary("drops")
    assert len(set(run.intervals)) > 2
    np.testing.assert_allclose(np.diff(run.truth[:, 0]), np.multiply(run.intervals, 30))
