import json

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.interface.parameters import Settings
from fucolot_ros.tracking import Config
from fucolot_ros.tracking.verification.measurements import CONTEXT, INPUTS
from fucolot_ros.tracking.verification.weights import SHIPPED, SHIPPED_ASSISTED, load_weights, to_json


def confidences(path):
    return [
        result.confidence
        for result in Flight(config=Config().replace({"evidence.weights": str(path)})).fly(5)
    ]


@pytest.mark.parametrize("path", [SHIPPED, SHIPPED_ASSISTED], ids=lambda path: path.name)
def test_the_shipped_weights_were_fitted_to_these_cues_and_survive_a_round_trip(path):
    assert list(json.loads(path.read_text())["inputs"]) == INPUTS, "a cue has changed: run `fucolot fit`"
    assert to_json(load_weights(path)) == path.read_text()


@pytest.mark.parametrize("path", [SHIPPED, SHIPPED_ASSISTED], ids=lambda path: path.name)
def test_better_evidence_never_counts_against_a_box(path):
    perceptron, rng = load_weights(path).perceptron, np.random.default_rng(0)
    before = rng.normal(0, 1, (500, len(INPUTS)))
    after = before + rng.random(before.shape) * ~np.isin(INPUTS, CONTEXT)
    assert (perceptron(after) > perceptron(before)).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_is_the_same_however_it_was_saved(tmp_path, encoding):
    text = json.dumps(json.loads(SHIPPED.read_text()), indent="\t", sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "mine.json").write_bytes(text.encode(encoding))
    assert confidences(tmp_path / "mine.json") == confidences("")


def test_weights_from_before_a_cue_was_added_still_serve(tmp_path):
    stored = json.loads(SHIPPED.read_text())
    stored["inputs"] = {name: row for name, row in stored["inputs"].items() if "weakest_part" not in name}
    del stored["typical"]["weakest_part"]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    perceptron = load_weights(tmp_path / "old.json").perceptron
    assert not perceptron.hidden[INPUTS.index("weakest_part")].any() and perceptron.hidden.any()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: None, "no weights"),
        (lambda stored: {"format": 1}, "'inputs' is missing"),
        (lambda stored: stored | {"format": 2}, "format is 2"),
        (lambda stored: stored | {"inputs": {"smell": [1]}}, "'smell'"),
        (lambda stored: stored | {"units": [1]}, "differ in length"),
        (lambda stored: stored | {"bias": [float("nan")] * len(stored["bias"])}, "not finite"),
        (lambda stored: stored | {"tenths": [3, 2, 1, 0.5, 0, -1, -2, -3, -4]}, "tenths"),
        (lambda stored: stored | {"note": " " * 2_000_000}, "at most"),
    ],
)
def test_a_bad_file_is_refused_as_soon_as_it_is_named(tmp_path, change, cause):
    (tmp_path / "bad.json").write_text(json.dumps(change(json.loads(SHIPPED.read_text()))))
    with pytest.raises(ValueError, match=rf"bad\.json.*{cause}"):
        Settings({"evidence.weights": str(tmp_path / "bad.json")})
