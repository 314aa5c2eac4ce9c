import math

import pytest
from datasets import image_numbers, write_drive, write_labels, write_numbered_images

from fucolot_ros.evaluation.runs import load_runs

BOX, ABSENT = (11, 6, 20, 10), (math.nan,) * 4


def by_name(folder, *choice):
    return {run.name: run for run in load_runs(folder, choice)}


@pytest.fixture
def uav(tmp_path):
    write_numbered_images(tmp_path / "data_seq/UAV123/car1", 9, digits=6)
    write_numbered_images(tmp_path / "data_seq/UAV123/car1_s", 2, digits=6)
    write_labels(tmp_path / "anno/UAV123/car1_1.txt", [BOX] * 4)
    write_labels(tmp_path / "anno/UAV123/car1_2.txt", [BOX, ABSENT, *[BOX] * 4])
    write_labels(tmp_path / "anno/UAV123/car1_s.txt", [BOX] * 2)
    write_labels(tmp_path / "anno/UAV123/att/car1_1.txt", [[0] * 12])
    write_labels(tmp_path / "anno/UAV20L/car1.txt", [BOX] * 9)
    return tmp_path


def test_uav_parts_follow_each_other_and_uav20l_shares_their_images(uav):
    runs = by_name(uav)
    assert {name: (run.group, image_numbers(run)) for name, run in runs.items()} == {
        "car1_1": ("UAV123", [1, 2, 3, 4]),
        "car1_2": ("UAV123", [4, 5, 6, 7, 8, 9]),
        "car1_s": ("UAV123", [1, 2]),
        "car1": ("UAV20L", list(range(1, 10))),
    }
    assert runs["car1_2"].first_box == (10, 5, 20, 10)
    assert math.isnan(runs["car1_2"].truth[1, 0])


def test_uav_parts_with_a_gap_need_the_configuration(uav):
    write_labels(uav / "anno/UAV123/car1_2.txt", [BOX] * 2)
    with pytest.raises(ValueError, match=r"car1_2\.txt.*configSeqs\.m"):
        load_runs(uav)
    (uav / "configSeqs.m").write_text(
        r"seq={struct('name','car1_2','path','D:\data_seq\UAV123\car1\','startFrame',7,'endFrame',8,'nz',6)};"
    )
    assert image_numbers(by_name(uav)["car1_2"]) == [7, 8]


def test_a_name_in_two_sets_is_told_apart(uav):
    write_labels(uav / "anno/UAV20L/car1_s.txt", [BOX] * 2)
    assert list(by_name(uav, "UAV20L")) == ["UAV20L/car1", "UAV20L/car1_s"]
    assert sorted(by_name(uav, "car1_s")) == ["UAV123/car1_s", "UAV20L/car1_s"]


def test_otb_ranges_and_second_targets(tmp_path):
    for name, first, images, files in [
        ("David", 1, 302, {"": 3}),
        ("Football1", 1, 5, {"": 3}),
        ("BlurCar1", 247, 2, {"": 2}),
        ("Jogging", 1, 2, {".1": 2, ".2": 2}),
        ("Human4", 1, 2, {".1": 0, ".2": 2}),
    ]:
        write_numbered_images(tmp_path / "OTB100" / name / "img", images, first=first)
        for suffix, count in files.items():
            write_labels(tmp_path / "OTB100" / name / f"groundtruth_rect{suffix}.txt", [BOX] * count)
    runs = by_name(tmp_path)
    assert {name: image_numbers(run) for name, run in runs.items()} == {
        "David": [300, 301, 302],
        "Football1": [1, 2, 3],
        "BlurCar1": [247, 248],
        "Jogging.1": [1, 2],
        "Jogging.2": [1, 2],
        "Human4.2": [1, 2],
    }
    assert {run.first_box for run in runs.values()} == {(10, 5, 20, 10)}


@pytest.mark.parametrize("images", ["ball/color", "ball"])
def test_vot_polygons_in_old_and_new_folders(tmp_path, images):
    write_numbered_images(tmp_path / images, 2, digits=8)
    write_labels(tmp_path / "ball/groundtruth.txt", [(10, 5, 20, 15, 12, 23, 2, 13)] * 2)
    for folder in (tmp_path, tmp_path / "ball"):
        (run,) = load_runs(folder)
        assert (run.name, run.first_box, image_numbers(run)) == ("ball", (2, 5, 18, 18), [1, 2])


def test_a_run_starts_where_the_target_is_first_labelled(tmp_path):
    write_numbered_images(tmp_path / "a", 3)
    write_labels(tmp_path / "a/groundtruth.txt", [ABSENT, BOX, BOX])
    assert image_numbers(load_runs(tmp_path)[0]) == [2, 3]


@pytest.mark.parametrize("labels", [2, 4])
@pytest.mark.parametrize("write", [write_numbered_images, write_drive])
def test_labels_that_do_not_match_the_frames_are_refused(tmp_path, write, labels):
    write(tmp_path / "a", 3)
    write_labels(tmp_path / "a/groundtruth.txt", [BOX] * labels)
    with pytest.raises(ValueError, match=rf"groundtruth\.txt: {labels} labels for 3 frames"):
        list(load_runs(tmp_path)[0].frames())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_groups_list_the_runs_and_can_be_chosen(tmp_path, encoding):
    for name in ("a1", "a2", "b"):
        write_numbered_images(tmp_path / name, 1)
        write_labels(tmp_path / name / "groundtruth.txt", [BOX])
    (tmp_path / "groups.tsv").write_text("group\tsequences\r\nlong\ta1 a2\r\n\r\ncut\ta1@crop\r\n", encoding)
    assert {name: run.group for name, run in by_name(tmp_path).items()} == {
        "a1": "long",
        "a2": "long",
        "a1@crop": "cut",
    }
    assert list(by_name(tmp_path, "cut", "*2", "b@mirrored", "a2")) == ["a1@crop", "a2", "b@mirrored"]
    with pytest.raises(ValueError, match="no sequence 'c'"):
        load_runs(tmp_path, ["c"])


def presence(run):
    return [not math.isnan(x) for x in run.sequence.truth[:, 0]]


def test_each_target_of_a_mot_sequence_is_a_run_that_lasts_to_its_end(tmp_path):
    write_numbered_images(tmp_path / "street/img1", 4)
    rows = [(frame, target, *BOX, 1, 1, 1) for frame, target in [(1, 3), (2, 3), (2, 10), (4, 10)]]
    write_labels(tmp_path / "street/gt/gt.txt", rows)
    runs = by_name(tmp_path)
    assert {name: presence(run) for name, run in runs.items()} == {
        "street.3": [True, True, False, False],
        "street.10": [False, True, False, True],
    }
    assert image_numbers(runs["street.10"]) == [2, 3, 4] and runs["street.3"].first_box == (10, 5, 20, 10)


def test_mot_rows_beside_a_video_must_lie_within_it(tmp_path):
    write_drive(tmp_path / "a", 3)
    write_labels(tmp_path / "a/groundtruth.txt", [(1, 1, *BOX, 1, -1, -1, -1)])
    run = by_name(tmp_path)["a"]
    assert presence(run) == [True, False, False] and run.first_box == BOX
    write_labels(tmp_path / "a/groundtruth.txt", [(4, 1, *BOX, 1, -1, -1, -1)])
    with pytest.raises(ValueError, match="labels frame 4, but there are only 3"):
        load_runs(tmp_path)


@pytest.mark.parametrize(
    "files",
    [
        {"full_occlusion.txt": "0,1,0,0", "out_of_view.txt": "0,0,1,0\n"},
        {"absence.label": "0\n1\n0\n0\n", "cover.label": "8\n8\n0\n1\n"},
    ],
    ids=["LaSOT", "GOT-10k"],
)
def test_files_beside_the_labels_say_when_the_target_is_absent(tmp_path, files):
    write_numbered_images(tmp_path / "a", 4)
    write_labels(tmp_path / "a/groundtruth.txt", [BOX] * 4)
    for name, text in files.items():
        (tmp_path / "a" / name).write_text(text)
    assert presence(by_name(tmp_path)["a"]) == [True, False, False, True]
    (tmp_path / "a" / name).write_text("0,0,0")
    with pytest.raises(ValueError, match=f"{name}: .* each of the 4 labels"):
        load_runs(tmp_path)
