"""Runs that take the target away, and their measures."""

import json
import math

import cv2
import numpy as np
import pytest
from datasets import write_drive, write_labels

from fucolot_ros.cli.main import main
from fucolot_ros.evaluation.footage import Phase
from fucolot_ros.evaluation.metrics import Track
from fucolot_ros.evaluation.returns import RETURNS, UnfitFootage
from fucolot_ros.evaluation.runs import load_runs


@pytest.fixture(scope="module", params=[(20, 40), (160, 40), (90, 4)], ids=["left", "right", "top"])
def square(request, tmp_path_factory):
    """A white square of 10 px that drifts slowly over gray."""
    folder, (x, y) = tmp_path_factory.mktemp("square"), request.param
    boxes = [(x + number // 20, y, 10, 10) for number in range(170)]
    for number, (left, top, _, _) in enumerate(boxes):
        image = np.full((100, 200, 3), 90, np.uint8)
        image[top : top + 10, left : left + 10] = 255
        cv2.imwrite(str(folder / f"{number}.png"), image)
    write_labels(folder / "groundtruth.txt", boxes)
    return load_runs(folder)[0]


@pytest.mark.parametrize("kind", RETURNS)
def test_the_labels_stay_on_the_target_and_the_phases_follow_it(square, kind):
    run = square.vary(kind)
    for frame, truth in zip(run.frames(), run.truth, strict=True):
        white = (frame[..., 0] > 172).astype(np.uint8)
        assert frame.shape[1::-1] == run.footage.size
        if np.isnan(truth[0]):
            assert white.sum() < 50
        elif "wall" not in kind:
            assert cv2.boundingRect(white) == pytest.approx(truth, abs=1)
    phases, absent = run.footage.phases, np.isnan(run.truth[:, 0])
    assert (np.diff(phases) >= 0).all() and (phases[absent] == Phase.AWAY).all()
    assert absent.any() == ("zoom" not in kind) and (phases == Phase.BACK).sum() == (
        0 if kind == "wall" else 30
    )


def test_a_gap_skips_ninety_frames_unannounced_and_only_a_told_zoom_is_told(square):
    gap = square.vary("gap")
    assert gap.footage.indices[[39, 45]].tolist() == [39, 130] and set(gap.intervals) == {1 / 30}
    assert [(number, zoom) for number, zoom in enumerate(square.vary("told_zoom").zooms) if zoom != 1] == [
        (44, 2.5)
    ]
    assert set(square.vary("zoom").zooms) == {None}


def test_a_clip_that_is_too_short_says_so(square):
    with pytest.raises(UnfitFootage, match=r"@halved@gap cannot be made: it needs 160 frames"):
        square.vary("halved").vary("gap")


@pytest.mark.parametrize(
    ("away", "back", "found", "wrong", "frames"),
    [
        ("......", "...############", 1, 0, 3),
        ("......", "######.........", 0, 0, math.nan),
        ("..XX..", "XX........#####", 1, 0, 10),
        ("..XXX.", "XX........#####", 1, 1, 10),
        ("gggggg", "...........####", 0, 0, math.nan),
        ("XXXXX.", "", math.nan, 1, math.nan),
    ],
)
def test_the_measures_by_hand(away, back, found, wrong, frames):
    """# is on the target, X on a stranger, g on a glimpse of the target, and a dot is lost."""
    marks, target = "###" + away + back, [0.0, 0.0, 10.0, 10.0]
    phases = np.repeat(list(Phase), [3, len(away), len(back)])
    truth = np.where((phases == Phase.AWAY)[:, None], np.nan, target)
    boxes = np.array([[50, 50, 10, 10] if mark == "X" else target for mark in marks])
    lost, glimpses = np.array([mark == "." for mark in marks]), np.tile([0, 0, 3, 10], (len(marks), 1))
    scores = Track(truth, boxes, lost, np.zeros(len(marks)), phases, glimpses).scores()
    measured = [scores[name] for name in ("found", "wrong", "frames_to_find")]
    assert measured == pytest.approx([found, wrong, frames], nan_ok=True)


def test_the_command_reports_and_compares_returns_and_leaves_short_clips_out(tmp_path, capsys):
    write_drive(tmp_path / "flights" / "long", 75, step=(0.5, 0.2))
    write_drive(tmp_path / "flights" / "short", 20)
    arguments = ["evaluate", str(tmp_path / "flights"), "--preset", "default", "--jobs=1", "--variations"]
    scores = tmp_path / "scores.json"
    assert main([*arguments, "told_zoom", "--json", str(scores)]) == 0
    assert "frames_to_find" in capsys.readouterr().out
    runs = json.loads(scores.read_text())["trackers"]["default"]["runs"]
    assert {name: (each["found"], each["wrong"]) for name, each in runs.items()} == {"long@told_zoom": (1, 0)}
    assert main(["compare", str(scores), str(scores)]) == 0 and "found" in capsys.readouterr().out
    assert main([*arguments, "gap"]) == 2 and "long enough" in capsys.readouterr().err
