import json

import numpy as np
import pytest
from datasets import write_drive

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.experiment import perform
from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.tracking import Config, Tracker, iou
from fucolot_ros.tracking.verification.weights import SHIPPED
from fucolot_ros.training import rounds
from fucolot_ros.training.descent import descend
from fucolot_ros.training.example_weights import fit_search
from fucolot_ros.training.examples import ExamplePass
from fucolot_ros.training.generated_runs import GENERATED_SCENE, generated_run
from fucolot_ros.training.rounds import deal, fit_tenths


@pytest.fixture
def footage(tmp_path):
    for seed, name in enumerate(["dawn", "dusk", "harbour", "quarry"]):
        write_drive(tmp_path / "flights" / name, 40, seed)
    (tmp_path / "flights/scenes.tsv").write_text("sequence\tscene\ndawn\tfield\ndusk\tfield\n")
    return tmp_path / "flights"


def test_descent_finds_a_rule_and_keeps_rising_inputs_rising():
    inputs = np.random.default_rng(0).normal(0, 1, (4000, 3))
    answers = inputs[:, 0] - inputs[:, 1] - 0.2 * inputs[:, 2] > 0
    perceptron = descend(inputs, answers, np.ones(4000), np.array([True, False, True]), steps=600)
    assert np.mean((perceptron(inputs)[:, 0] > 0) == answers) > 0.92
    assert (perceptron(inputs + np.array([0, 0, 1])) >= perceptron(inputs)).all()


@pytest.mark.parametrize(("slope", "shift"), [(1, 0), (0.4, 0), (2, 0.3)])
def test_each_tenth_of_confidence_is_as_often_right_as_it_says(slope, shift):
    rng = np.random.default_rng(0)
    logits = rng.uniform(-6, 6, 60_000) / slope
    right = rng.random(len(logits)) < 1 / (1 + np.exp(-slope * logits - shift))
    tenths = fit_tenths(logits, right)
    bins = np.digitize(logits, tenths)
    used = [tenth for tenth in range(10) if np.sum(bins == tenth) > 200]  # No frame may deserve a 0.55.
    assert tenths[4] == 0 and len(used) >= (8 if shift else 10)
    assert [right[bins == tenth].mean() for tenth in used] == pytest.approx(
        np.array(used) / 10 + 0.05, abs=0.06
    )


def test_a_return_shows_the_whole_search_and_teaches_it_which_box_is_the_target(tmp_path, network):
    write_drive(tmp_path / "drive", 160, step=(0.4, 0.2))
    run = load_runs(tmp_path)[0].vary("gap")
    examples = perform([[ExamplePass(run, "", Config.preset("assisted"))]], 1, lambda _: None)["", run.name]
    assert examples.track.lost[45:].all() and examples.searched[examples.frame > 50].mean() > 0.5
    search, overlap = fit_search([("drive", examples)]), examples.overlap[examples.searched]
    logits = search(examples.inputs[examples.searched])[:, 0]
    assert np.median(logits[overlap > 0.3]) > 0 > logits[overlap < 0.1].max()
    assert fit_search([("drive", examples._replace(searched=examples.searched & False))]) is None


def test_scenes_are_dealt_to_folds_and_held_out_ones_to_none():
    assert deal(["a", "b", "a", "c", "d"], ["c"], 2) == {"a": 0, "b": 1, "d": 0}


def test_a_generated_run_loses_its_target_and_brings_it_back():
    run = generated_run(1)
    changes = np.diff(np.isnan(run.truth[:, 0]).astype(int))
    assert {1, -1} <= set(changes) and sum(1 for _ in run.frames()) == len(run.truth)


def test_a_user_fits_weights_and_tracks_with_them(footage, tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "_GENERATED_RUNS", 2)
    taught, fit_weights = [], rounds.fit_weights
    monkeypatch.setattr(
        rounds,
        "fit_weights",
        lambda examples: taught.append({scene for scene, _ in examples}) or fit_weights(examples),
    )
    weights, scores = tmp_path / "weights.json", tmp_path / "scores.json"
    options = ["--rounds=1", "--folds=2", "--hold-out=quarry", "--jobs=1", "--json", str(scores)]
    assert main(["fit", str(footage), "-o", str(weights), *options]) == 0
    assert taught == [
        {"harbour", GENERATED_SCENE},
        {"field", GENERATED_SCENE},
        {"field", "harbour", GENERATED_SCENE},
    ]
    report = json.loads(scores.read_text())
    assert report["groups"] == {"flights": ["dawn", "dusk", "harbour"], "flights, held out": ["quarry"]}
    assert report["trackers"]["default"]["overall"]["f"] > 0.7
    assert weights.read_text() != SHIPPED.read_text()
    (run,) = load_runs(footage, ["quarry"])
    first, *rest = run.frames()
    tracker = Tracker(first, run.first_box, Config().replace({"evidence.weights": str(weights)}))
    last = [tracker.update(frame) for frame in rest][-1]
    assert not last.lost and iou(last.box, tuple(run.truth[-1])) > 0.7


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--hold-out=moon"], "no scene 'moon'"),
        (["--folds=4"], "lower --folds"),
        (["--set=evidence.weights=nowhere.json", "--folds=2"], "nowhere.json"),
    ],
)
def test_a_refusal_names_the_cause_and_keeps_the_old_weights(footage, tmp_path, capsys, options, cause):
    (old := tmp_path / "weights.json").write_text("{}")
    assert main(["fit", str(footage), "-o", str(old), *options]) == 2
    assert cause in capsys.readouterr().err and old.read_text() == "{}"
