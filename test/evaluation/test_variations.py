import itertools

import cv2
import numpy as np
import pytest
from datasets import write_drive, write_labels

from fucolot_ros.evaluation import sequence
from fucolot_ros.evaluation.runs import VARIATIONS, load_runs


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
    assert run.window == (61, 30, 80, 40)
    np.testing.assert_array_equal(run.truth, [[35, 15, 10, 10], [75, 15, 5, 10], [np.nan] * 4])


def test_the_crop_window_is_shifted_to_fit_the_image(tmp_path):
    assert white_square_run(tmp_path, [(2, 88)]).vary("crop").window == (0, 60, 80, 40)


def test_truth_stays_on_the_target_under_any_two_variations(tmp_path):
    plain = white_square_run(tmp_path, [(30 + 9 * step, 40 + step) for step in range(10)])
    for first, second in itertools.product(VARIATIONS, repeat=2):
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
