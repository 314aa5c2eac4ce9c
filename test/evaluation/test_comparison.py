import json
import math

import numpy as np
import pytest
from datasets import write_drive

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.comparison import Scores, compare, estimate, verdict
from fucolot_ros.evaluation.metrics import MEASURES


def scores(values):
    return Scores(
        "x", {f"run{index}": dict.fromkeys(MEASURES, value) for index, value in enumerate(values)}, {}
    )


def save(path, **trackers):
    """A result as the releases wrote it, without scenes."""
    entries = {name: {"runs": scores(values).runs} for name, values in trackers.items()}
    groups = {"first five": [f"run{index}" for index in range(5)]}
    path.write_text(json.dumps({"format": 1, "groups": groups, "trackers": entries}))
    return str(path)


@pytest.mark.parametrize("count", [8, 40])
def test_nine_intervals_in_ten_hold_the_truth_though_the_runs_of_a_scene_go_together(count):
    rng, hits = np.random.default_rng(0), []
    scenes = {f"{scene}@{run}": str(scene) for scene in range(count) for run in range(4)}
    for _ in range(200):
        values = rng.normal(0, 1, count).repeat(4) + rng.normal(0, 0.1, 4 * count)
        interval = estimate(dict(zip(scenes, values, strict=True)), scenes)
        hits.append(interval.low < 0 < interval.high)
    assert np.mean(hits) == pytest.approx(0.9, abs=0.05)


def test_pairing_finds_a_gain_far_smaller_than_the_spread_of_the_runs():
    values = np.linspace(0.1, 0.9, 10)
    differences = compare(scores(values), scores(values + 0.01))
    before, after, change = differences["auc"]
    assert after.low < before.high and change == pytest.approx((0.01,) * 3)
    assert verdict("auc", change) == "better"
    assert verdict("false_lock", differences["false_lock"].change) == "worse"


def test_one_flipped_run_is_no_difference():
    change = compare(scores([0.1] + [0.5] * 9), scores([0.9] + [0.5] * 9))["f"].change
    assert change.mean == pytest.approx(0.08) and verdict("f", change) == "no clear difference"


def test_a_measure_counts_only_where_both_have_it():
    before, after, change = compare(scores([0.2, 0.9, math.nan]), scores([0.3, math.nan, 0.0]))["false_alarm"]
    assert (before.mean, after.mean) == (0.2, 0.3) and verdict("false_alarm", change) == "too few scenes"


def test_several_folders_and_starts_and_a_nudge_that_makes_no_difference(tmp_path, capsys):
    for seed in range(6):
        write_drive(tmp_path / f"set{seed % 2}" / f"drive{seed}", 8, seed)
    (tmp_path / "set0/scenes.tsv").write_text("sequence;scene\r\ndrive0;road\r\ndrive2;road\r\n")
    common = ["evaluate", str(tmp_path / "set0"), str(tmp_path / "set1"), "--starts=2", "--jobs=1"]
    plain, nudged = str(tmp_path / "plain.json"), str(tmp_path / "nudged.json")
    assert main([*common, "--preset", "default", "paper", "--compare", "--json", plain]) == 0
    assert "12 runs, 5 scenes" in capsys.readouterr().out
    assert main([*common, "--preset=default", "--nudge=0.3", "--json", nudged]) == 0
    capsys.readouterr()
    assert main(["compare", f"{plain}:default", nudged]) == 0
    rows = {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}
    assert rows["false_lock"].endswith("no clear difference")
    runs = [
        json.loads((tmp_path / name).read_text())["trackers"]["default"]["runs"] for name in (plain, nudged)
    ]
    assert 0 < abs(runs[0]["drive1@from7"]["f"] - runs[1]["drive1@from7"]["f"]) < 0.05


def test_files_of_the_same_trackers_are_compared_tracker_by_tracker(tmp_path, capsys):
    before = save(tmp_path / "before.json", a=[0.5] * 6, b=[0.2] * 6)
    after = save(tmp_path / "after.json", a=[0.6] * 6, b=[0.1] * 6)
    assert main(["compare", before, after, "--group=first five"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("5 runs, 5 scenes")
    assert [line.split()[-1] for line in lines if line.startswith("auc")] == ["better", "worse"]


def test_runs_that_only_one_has_are_left_out_with_a_warning(tmp_path, capsys, caplog):
    assert main(["compare", save(tmp_path / "both.json", a=[0.5] * 6, b=[0.5] * 8)]) == 0
    assert "2 runs are left out" in caplog.text and "6 runs" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "suffix", "cause"),
    [
        ("frame,x,y", "", "holds no scores"),
        ("[1]", "", "holds no scores"),
        ('{"format": 2}', "", "its format is 2"),
        ('{"format": 1, "groups": {}, "trackers": {"a": {"runs": {"r": {"auc": 1}}}}}', "", "'f' is missing"),
        ('{"format": 1, "groups": {}, "trackers": {"a": {"runs": {}}}}', "", "no run in common"),
        (
            '{"format": 1, "groups": {}, "trackers": {"a": {"runs": {}}}}',
            ":b",
            "'b' is not among its trackers",
        ),
    ],
)
def test_a_bad_file_gets_its_cause(tmp_path, capsys, text, suffix, cause):
    (tmp_path / "bad.json").write_text(text)
    assert main(["compare", save(tmp_path / "good.json", a=[0.5] * 6), f"{tmp_path}/bad.json{suffix}"]) == 2
    assert cause in capsys.readouterr().err
