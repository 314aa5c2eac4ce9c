import numpy as np
import pytest

from fucolot_ros.evaluation.ablations import ABLATIONS, MECHANISMS
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import SETTINGS, Config, Tracker, iou

LIMITS = [
    (name, limit)
    for name, setting in SETTINGS.items()
    for limit in (setting.minimum, setting.maximum)
    if limit is not None
]


def play(config, frames=3):
    """Hold the target, then lose it."""
    scene = Scene(size=(240, 160))
    tracker = Tracker(scene.render(), scene.box(), config)
    results = [tracker.update(scene.render()) for _ in range(frames)]
    scene.target.present = False
    return scene, results + [tracker.update(scene.render()) for _ in range(3)]


def test_the_paper_preset_holds_the_published_values():
    paper = Config.preset("paper")
    assert (paper.filter.learning_rate, paper.filter.regularization) == (0.02, 0.01)
    assert (paper.evidence.max_ratio, paper.evidence.history, paper.motion.prior_growth) == (2.7, 100, 1.05)
    assert sorted(paper.detector.update_periods) == [0, 1, 10, 50, 250]
    assert sorted(paper.detector.scales) == [0.5, 0.7, 1, 1.2, 1.5, 2]


def test_a_whole_number_serves_for_a_float_and_a_list_for_a_tuple():
    config = Config().replace({"region.padding": 3, "detector.scales": [1, 2]})
    assert repr((config.region.padding, config.detector.scales)) == "(3.0, (1.0, 2.0))"
    assert Config().replace(config.as_dict()) == config


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"region.padding": 99}, "between 1 and 8, not 99"),
        ({"region.padding": float("nan")}, "between 1 and 8, not nan"),
        ({"region.padding": True}, "must be a number"),
        ({"region.pixels": 100.5}, "whole number"),
        ({"detector.enabled": "no"}, "true or false"),
        ({"detector.scales": []}, "1 to 16 items"),
        ({"detector.scales": 1}, "list of numbers"),
        ({"detector.enable": True}, "did you mean detector.enabled"),
    ],
)
def test_a_bad_setting_is_refused_with_the_reason(values, reason):
    with pytest.raises(ValueError, match=reason):
        Config().replace(values)


def test_an_unknown_preset_names_the_known_ones():
    with pytest.raises(ValueError, match="default, assisted, paper"):
        Config.preset("fast")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "limit"), LIMITS)
def test_every_setting_works_at_its_limits(name, limit):
    value = [limit] if isinstance(SETTINGS[name].default, tuple) else limit
    _, results = play(Config().replace({name: value}))
    assert np.isfinite([(*result.box, result.confidence) for result in results]).all()


@pytest.mark.parametrize("name", ABLATIONS | MECHANISMS)
def test_every_variant_holds_and_loses(name):
    scene, results = play((ABLATIONS | MECHANISMS)[name], frames=8)
    assert not results[7].lost
    assert iou(results[7].box, scene.box()) > 0.8
    assert results[-1].lost


def test_a_colour_table_can_be_loaded(tmp_path):
    table = np.random.default_rng(0).uniform(-0.3, 0.3, (32768, 10))
    np.save(tmp_path / "c.npy", table)
    np.save(tmp_path / "fortran.npy", np.asfortranarray(table).astype(">f8"))
    ours, theirs = (
        play(Config().replace({"features.color_table": str(tmp_path / name)}))[1]
        for name in ("c.npy", "fortran.npy")
    )
    assert ours == theirs != play(Config())[1]


@pytest.mark.parametrize("content", [None, b"", b"text", np.zeros((5, 10)), np.full((32768, 10), np.nan)])
def test_a_bad_colour_table_is_refused_by_name(tmp_path, content):
    path = tmp_path / "table.npy"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content is not None:
        np.save(path, content)
    with pytest.raises(ValueError, match=r"table\.npy"):
        play(Config().replace({"features.color_table": str(path)}))
