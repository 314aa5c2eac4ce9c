import numpy as np
import pytest
from datasets import image_numbers, write_labels, write_numbered_images

from fucolot_ros.evaluation.runs import load_runs

ABSENT = (np.nan,) * 4


def sequence(folder, rows):
    write_numbered_images(folder / "a/img", len(rows), first=0)
    write_labels(folder / "a/groundtruth.txt", rows)
    return load_runs(folder)[0]


def test_starts_are_spread_and_each_goes_to_the_further_end(tmp_path):
    run = sequence(tmp_path, [(number, 5, 10, 10) for number in range(31)])
    runs = run.from_anchors(4)
    assert [each.name for each in runs] == ["a", "a@from10", "a@from20", "a@from30"]
    shown = [range(31), range(10, 31), range(20, -1, -1), range(30, -1, -1)]
    for each, numbers in zip(runs, shown, strict=True):
        assert image_numbers(each) == each.truth[:, 0].tolist() == list(numbers)
        assert each.first_box == (numbers[0], 5, 10, 10) and each.scene == "a"


def test_no_start_is_near_an_absence_or_on_a_box_too_small_to_mark(tmp_path):
    run = sequence(tmp_path, [(5, 5, 10, 10)] * 20 + [ABSENT] * 3 + [(5, 5, 10, 10)] * 8 + [(5, 5, 2, 2)])
    assert [each.name for each in run.from_anchors(2)] == ["a", "a@from14"]


def test_a_short_run_gives_no_start_twice(tmp_path):
    run = sequence(tmp_path, [(5, 5, 10, 10)] * 3)
    assert [each.name for each in run.from_anchors(50)] == ["a", "a@from1", "a@from2"]


def test_a_start_can_be_named(tmp_path):
    sequence(tmp_path, [(5, 5, 10, 10)] * 8 + [ABSENT])
    (run,) = load_runs(tmp_path, ["a@from6@halved"])
    assert image_numbers(run) == [6, 4, 2, 0]
    for number in (8, 9):
        with pytest.raises(ValueError, match=f"no target is labelled in frame {number}"):
            load_runs(tmp_path, [f"a@from{number}"])


def test_one_folder_may_name_the_scene_of_a_sequence_in_another(tmp_path):
    for path in ("first/dawn", "second/dusk"):
        write_numbered_images(tmp_path / path / "img", 2)
        write_labels(tmp_path / path / "groundtruth.txt", [(5, 5, 10, 10)] * 2)
    (tmp_path / "first/scenes.tsv").write_text("dawn\tfield\ndusk\tfield\n")
    assert [run.scene for run in load_runs([tmp_path / "first", tmp_path / "second"])] == ["field", "field"]
