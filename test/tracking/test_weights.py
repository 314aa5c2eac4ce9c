import json
from pathlib import Path

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.interface.parameters import Settings
from fucolot_ros.tracking import Config
from fucolot_ros.tracking.verification.measurements import CONTEXT, INPUTS, MEASUREMENTS, ONLY_WHILE_LOST
from fucolot_ros.tracking.verification.weights import SHIPPED, STAND_INS, load_weights, to_json

RELEASED = Path(__file__).parents[1] / "released" / "66b2ebb" / "weights.json"


def confidences(path):
    return [
        result.confidence
        for result in Flight(config=Config().replace({"evidence.weights": str(path)})).fly(5)
    ]


def test_the_shipped_weights_were_fitted_to_these_cues_and_survive_a_round_trip():
    stored = json.loads(SHIPPED.read_text())
    tracking = [name for name, only_lost in zip(INPUTS, ONLY_WHILE_LOST, strict=True) if not only_lost]
    assert (list(stored["inputs"]), list(stored["search"]["inputs"])) == (tracking, INPUTS), (
        "run `fucolot fit`"
    )
    assert to_json(load_weights()) == SHIPPED.read_text()


@pytest.mark.parametrize("part", ["perceptron", "search"])
def test_better_evidence_never_counts_against_a_box(part):
    perceptron, rng = getattr(load_weights(), part), np.random.default_rng(0)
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
    stored["inputs"] = {name: row for name, row in stored["inputs"].items() if "leads_back" not in name}
    del stored["typical"]["leads_back"]
    (tmp_path / "old.json").write_text(json.dumps(stored))
    perceptron = load_weights(tmp_path / "old.json").perceptron
    assert not perceptron.hidden[INPUTS.index("leads_back")].any() and perceptron.hidden.any()


@pytest.mark.parametrize("network_weight", [0, 0.3])
def test_a_retired_measurement_counts_through_the_one_that_stands_in_for_it(tmp_path, network_weight):
    stored = json.loads(RELEASED.read_text())
    for name, row in stored["inputs"].items():
        if name.startswith("network"):  # As in a file that was fitted for `assisted`.
            row[:] = [network_weight] * len(row)
    (tmp_path / "mine.json").write_text(json.dumps(stored))
    typical, rng = stored["typical"], np.random.default_rng(0)
    now, usual = ({name: typical.get(name, 0) + rng.normal() for name in MEASUREMENTS} for _ in range(2))
    for values in (now, usual):  # A box whose retired measurements are just what their stand-ins suggest.
        for name, stand_in in STAND_INS.items():
            other, slope = stand_in or ("held", 0)
            values[name] = typical[name] + slope * (values[other] - typical[other])

    def value(name):
        measurement, _, comparison = name.partition(":")
        return now[measurement] - (usual[measurement] if comparison else 0)

    sums = stored["bias"] + sum(value(name) * np.array(row) for name, row in stored["inputs"].items())
    released_logit = sums[0] + np.tanh(sums[1:]) @ stored["units"]
    logit = load_weights(tmp_path / "mine.json").perceptron(np.array([value(name) for name in INPUTS]))
    assert logit.item() == pytest.approx(released_logit)


def test_released_weights_say_once_what_is_retired_and_still_tell_a_loss(tmp_path, caplog):
    (mine := tmp_path / "mine.json").write_bytes(RELEASED.read_bytes())
    for _ in range(2):
        flight = Flight(config=Config().replace({"evidence.weights": str(mine)}))
    (warning,) = caplog.messages
    assert "mine.json" in warning and "weakest_part" in warning and "fucolot fit" in warning
    assert "network_score" not in warning  # Its row is all zeros.
    assert mine.read_bytes() == RELEASED.read_bytes()
    flight.scene.target.present = False
    assert all(result.lost for result in flight.fly(20)[2:])
    flight.scene.target.place(-100, 70)
    assert flight.finds_within(10)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: None, "no weights"),
        (lambda stored: {"format": 1}, "'inputs' is missing"),
        (lambda stored: stored | {"format": 2}, "format is 2"),
        (lambda stored: stored | {"inputs": {"smell": [1]}}, "'smell'"),
        (lambda stored: stored | {"units": [1]}, "differ in length"),
        (lambda stored: stored | {"bias": [float("nan")] * len(stored["bias"])}, "not finite"),
        (lambda stored: stored | {"search": stored["search"] | {"units": [1]}}, "differ in length"),
        (lambda stored: stored | {"tenths": [3, 2, 1, 0.5, 0, -1, -2, -3, -4]}, "tenths"),
        (lambda stored: stored | {"note": " " * 2_000_000}, "at most"),
    ],
)
def test_a_bad_file_is_refused_as_soon_as_it_is_named(tmp_path, change, cause):
    (tmp_path / "bad.json").write_text(json.dumps(change(json.loads(SHIPPED.read_text()))))
    with pytest.raises(ValueError, match=rf"bad\.json.*{cause}"):
        Settings({"evidence.weights": str(tmp_path / "bad.json")})
