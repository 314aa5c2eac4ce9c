"""Targets that help each other."""

import cv2
import pytest

from fucolot_ros.evaluation.benchmarks.crossings import surviving_ids
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, MultiTracker, Tracker, iou
from fucolot_ros.tracking.redetection.detector import Detector


def twins():
    scene, several = Scene(2, (400, 300)), MultiTracker()
    scene.twin.place(-110, 70)
    frame = scene.render()
    assert [several.add(frame, scene.box(car)) for car in (scene.target, scene.twin)] == [1, 2]
    return scene, several


def test_one_target_gives_what_a_tracker_gives():
    scene, several = Scene(1, (320, 240)), MultiTracker()
    frame = scene.render()
    alone = Tracker(frame, scene.box())
    several.add(frame, scene.box())
    for number in range(30):
        scene.target.move(2, 1)
        scene.target.present = not 10 < number < 20
        frame = scene.render()
        assert several.update(frame, 0.1) == {1: alone.update(frame, 0.1)}


def test_only_beginning_a_frame_advances_the_scene():
    (scene, several), (_, untouched) = twins(), twins()
    for _ in range(5):
        scene.target.move(3, 1)
        several.begin_frame(frame := scene.render())
        expected = untouched.update(frame)
        assert [several.update_target(each) for each in (1, 1, 2, 1)] == [
            expected[each] for each in (1, 1, 2, 1)
        ]


def test_identical_cars_that_cross_keep_their_ids():
    assert sum(surviving_ids(seed, Config(), together=True) for seed in range(10)) >= 19


def test_a_lost_target_does_not_settle_on_its_held_twin():
    scene, several = twins()
    for number in range(60):
        scene.target.present = number < 10
        results = several.update(scene.render())
        assert results[1].lost == (number >= 10) and iou(results[2].box, scene.box(scene.twin)) > 0.7
    scene.target.place(60, -40)
    results = [several.update(scene.render()) for _ in range(30)][-1]
    assert not results[1].lost and iou(results[1].box, scene.box()) > 0.6
    several.remove(1)
    assert list(several.update(scene.render())) == [2]


def test_lost_targets_take_turns_at_one_search(monkeypatch):
    (scene, several), searches, search = twins(), [], Detector.begin
    monkeypatch.setattr(Detector, "begin", lambda self, *rest: searches.append(self) or search(self, *rest))
    scene.target.present = scene.twin.present = False
    for _ in range(11):
        several.update(scene.render())
    assert len(searches) == 10 and searches.count(searches[0]) == 5


def test_merging_drops_a_target_that_is_here_already():
    scene, several = twins()
    scene.distractor.place(120, -80)
    several.update(frame := scene.render())
    branch = several.branch()
    assert [branch.add(frame, scene.box(car)) for car in (scene.target, scene.distractor)] == [1, 2]
    assert several.merge(branch) == {2: 3}
    assert [each.lost for each in several.update(scene.render()).values()] == [False] * 3


def test_a_presets_name_serves_as_its_config():
    scene, several, paper = Scene(), MultiTracker(), Config.preset("paper")
    frame, box = scene.render(), scene.box()
    assert several.trackers[several.add(frame, box, "paper")].config == paper
    assert Tracker(frame, box, "paper").config == MultiTracker("paper").config == paper
    for wrong, cause in (("best", "one of default"), ("", "one of default"), ({"threads": 1}, "not dict")):
        with pytest.raises(ValueError, match=cause):
            Tracker(frame, box, wrong)


@pytest.mark.parametrize("presets", [("paper", "default"), ("default", "paper")])
@pytest.mark.parametrize("late", [False, True])
def test_each_target_gets_the_preprocessing_of_its_own_preset(presets, late):
    scene, several = Scene(2, (400, 300)), MultiTracker()
    scene.distractor.place(-110, 70)
    frame, cars = scene.render(), {"paper": scene.target, "default": scene.distractor}
    alone = Tracker(frame, scene.box(), "paper")
    several.add(frame, scene.box(cars[presets[0]]), presets[0])
    second = several.branch() if late else several
    second.add(frame, scene.box(cars[presets[1]]), presets[1])
    if late:
        several.merge(second)
    for number in range(12):
        scene.camera.move(-6, 2)
        frame = cv2.convertScaleAbs(scene.render(), alpha=1 if number < 5 else 0.6)
        results = dict(zip(presets, several.update(frame).values(), strict=True))
        assert results["paper"] == alone.update(frame)
        assert not results["default"].lost and iou(results["default"].box, scene.box(scene.distractor)) > 0.7
    default = several.trackers[presets.index("default") + 1]
    assert abs(default.state.motion.velocity) < 1  # It is parked, and only the camera moves.
    assert default.team.preprocessor_for(default.config).tone_curves is not None


def test_a_refusal_changes_nothing():
    scene, several = twins()
    frame = scene.render()
    for refused, cause in (
        (lambda: several.add(frame, scene.box()), "a target already"),
        (lambda: several.add(frame[:200], (5, 5, 30, 30)), "saw last"),
        (lambda: several.remove(3), "no target 3"),
        (lambda: several.update(frame, -1), "dt"),
    ):
        with pytest.raises(ValueError, match=cause):
            refused()
    assert [each.lost for each in several.update(frame).values()] == [False, False]
