import csv
import json
import math
import os
import signal
import subprocess
import sys
import time

import cv2
import pytest
from datasets import write_drive, write_labels

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.ablations import ABLATIONS, MECHANISMS
from fucolot_ros.evaluation.baselines import installed_baselines


@pytest.fixture
def data(tmp_path):
    write_drive(tmp_path / "data/one")
    write_drive(tmp_path / "data/two", frames=8, seed=1)
    return tmp_path / "data"


@pytest.fixture
def evaluate(tmp_path):
    def evaluate(*words):
        output = tmp_path / "scores.json"
        assert main(["evaluate", "--jobs=1", f"--json={output}", *map(str, words)]) == 0
        return json.loads(output.read_text(), parse_constant=pytest.fail)

    return evaluate


def test_tables_json_and_plots_of_ours_beside_opencv(data, evaluate, tmp_path, capsys):
    report = evaluate(data, "--plots", tmp_path / "plots")
    assert list(report["trackers"]) == ["default", *installed_baselines()]
    for entry in report["trackers"].values():
        assert entry["overall"]["auc"] > 0.6
        assert entry["overall"]["precision_20"] == 1
        assert entry["runs"]["one"]["absent_flagged"] is None
    ours = report["trackers"]["default"]
    assert sum(item["frames"] for item in ours["confidence"]) == 11 + 7
    rows = [line.split()[:2] for line in capsys.readouterr().out.splitlines()]
    assert ["default", f"{ours['overall']['auc']:.3f}"] in rows
    for name in ("success", "precision", "confidence", "timelines/one", "timelines/two"):
        assert cv2.imread(str(tmp_path / "plots" / f"{name}.png")).std() > 0


def test_scores_depend_neither_on_jobs_nor_on_what_else_is_run(data, evaluate):
    words = [data, "--preset", "default", "paper", "--variations", "crop", "reversed", "halved"]
    together = evaluate(*words)
    assert evaluate(*words, "--jobs=2") == together
    alone = evaluate(data, "--preset", "paper", "--runs", "two@halved")["trackers"]["paper"]["runs"]
    assert alone == {"two@halved": together["trackers"]["paper"]["runs"]["two@halved"]}


def test_ablations_and_mechanisms_take_a_changed_setting(data, evaluate):
    report = evaluate(
        data, "--runs=two", "--crop", "--ablations", "--mechanisms", "--set=filter.learning_rate=0.5"
    )
    assert report["groups"] == {"crop": ["two@crop"]}
    assert report["trackers"].keys() == ABLATIONS.keys() | MECHANISMS.keys()
    assert {entry["settings"]["filter.learning_rate"] for entry in report["trackers"].values()} == {0.5}


def test_a_refused_first_box_scores_zero_and_the_rest_goes_on(data, evaluate):
    write_labels(data / "two/groundtruth.txt", [(5, 5, 1, 1)] * 8)
    runs = evaluate(data, "--preset=default")["trackers"]["default"]["runs"]
    assert runs["two"]["auc"] == 0 < runs["one"]["auc"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--set", "nonsense=1"], "nonsense"),
        (["--set", "nonsense"], "NAME=VALUE"),
        (["--runs", "three"], "three"),
        (["--json", "scores.csv"], "would be JSON"),
        (["--plots", "plots.pdf"], "would be a folder"),
        (["--jobs", "0"], "--jobs"),
        (["--jobs", "2"], "groundtruth.txt: 9 labels for 8 frames"),
    ],
)
def test_an_error_is_one_line_and_keeps_the_old_output(data, tmp_path, capsys, words, cause):
    write_labels(data / "two/groundtruth.txt", [(100, 100, 30, 30)] * 9)
    (old := tmp_path / "old.json").write_text("{}")
    assert main(["evaluate", str(data), "--json", str(old), *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert old.read_text() == "{}"


def test_a_closed_terminal_leaves_no_draft(data, tmp_path):
    write_drive(data / "two", frames=100)
    command = [sys.executable, "-m", "fucolot_ros.cli", "evaluate", data]
    command += ["--ablations", "--jobs=2", "--json=scores.json"]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True) as process:
        while not any(tmp_path.glob(".fucolot-*")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGHUP)
    assert process.returncode == 128 + signal.SIGHUP and os.listdir(tmp_path) == ["data"]


def test_opencvs_published_baselines_are_reproduced(sequences, evaluate):
    if not cv2.__version__.startswith("5.1.") or len(installed_baselines()) < 2:
        pytest.skip("the baselines are those of OpenCV 5.1 with its contrib modules")
    runs = ["tld_04_pedestrian2", "dtb70_BMX3@crop", "uav123_wakeboard7"]
    trackers = evaluate(sequences, "--trackers", *installed_baselines(), "--runs", *runs)["trackers"]
    with open(sequences / "baselines.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["tracker"] in trackers and row["sequence"] in runs]
    assert len(rows) == 3 * len(trackers)
    for row in rows:
        scores = trackers[row["tracker"]]["runs"][row["sequence"]]
        for measure in row.keys() & scores.keys():
            ours = math.nan if scores[measure] is None else scores[measure]
            assert ours == pytest.approx(float(row[measure]), abs=0.01, nan_ok=True), row
