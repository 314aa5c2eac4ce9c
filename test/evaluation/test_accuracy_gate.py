"""Our scores on the labelled sequences, against fixed floors and against the last accepted scores.

After a change that is meant to move them:

    scripts/env fucolot evaluate ../shared/sequences --preset default assisted paper \\
        --json test/evaluation/scores.json
"""

import csv
import functools
import json
from pathlib import Path

import pytest

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.metrics import LOWER_IS_BETTER

pytestmark = pytest.mark.accuracy

LIMITS = {
    "paper": {"auc": 0.41, "f": 0.385},
    "default": {"auc": 0.53, "f": 0.52, "false_lock": 0.03, "false_alarm": 0.06, "absent_flagged": 0.92},
    "assisted": {"auc": 0.53, "f": 0.52, "false_lock": 0.03, "absent_flagged": 0.92},
}
RUN_NOISE = {
    "auc": 0.053,
    "f": 0.063,
    "false_lock": 0.058,
    "false_alarm": 0.080,
    "absent_flagged": 0.111,
    "precision_20": 0.084,
}
"""The standard deviation of a run's score between two fits that are equally good, over 216 runs."""


@pytest.fixture(scope="module")
def measured(sequences, tmp_path_factory):
    @functools.cache
    def measure(preset):
        output = tmp_path_factory.mktemp("accuracy") / "scores.json"
        assert main(["evaluate", str(sequences), "--preset", preset, "--json", str(output)]) == 0
        return json.loads(output.read_text())["trackers"][preset]

    return measure


@pytest.fixture(params=LIMITS)
def preset(request):
    if request.param == "assisted":
        request.getfixturevalue("network")
    return request.param


def margins(runs):
    """Three standard errors of each mean. The gate catches breakage; `fucolot compare` judges a change."""
    counts = {measure: sum(run[measure] is not None for run in runs.values()) for measure in RUN_NOISE}
    return {measure: 3 * noise / counts[measure] ** 0.5 for measure, noise in RUN_NOISE.items()}


def worse(scores, limits, margin=None):
    """The measures that miss their limits, as (score, limit)."""
    return {
        measure: (scores[measure], limit)
        for measure, limit in limits.items()
        if (scores[measure] - limit if measure in LOWER_IS_BETTER else limit - scores[measure])
        > (margin[measure] if margin else 0)
    }


def test_the_promised_scores_hold(measured, preset):
    assert len(measured(preset)["runs"]) == 28
    assert not worse(measured(preset)["overall"], LIMITS[preset])


def test_paper_holds_on_through_long_occlusions(measured):
    assert measured("paper")["groups"]["long"]["auc"] >= 0.56


@pytest.mark.parametrize("group", ["long", "short", "crop"])
def test_default_is_no_worse_than_the_authors_in_any_group(measured, sequences, group):
    with open(sequences / "baselines.csv") as file:
        rows = {(row["tracker"], row["group"], row["sequence"]): row for row in csv.DictReader(file)}
    assert measured("default")["groups"][group]["auc"] >= float(rows["fucolot_matlab", group, "mean"]["auc"])


def test_no_measure_has_fallen_behind_the_stored_one(measured, preset):
    stored = json.loads(Path(__file__).with_name("scores.json").read_text())["trackers"][preset]
    assert measured(preset)["runs"].keys() == stored["runs"].keys()
    assert not worse(measured(preset)["overall"], stored["overall"], margins(stored["runs"]))
