"""An object detector's boxes: they help to find a lost target, and do no harm."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Detection, iou
from fucolot_ros.tracking.boxes import RotatedBox


def fly(flight, frames, detect):
    return [flight.tracker.update(flight.scene.render(), None, detect()) for _ in range(frames)]


def cars(scene):
    bodies = (scene.target, scene.distractor)
    return lambda: [Detection(scene.box(body), 0.9, "car") for body in bodies if body.present]


def far_return(detect_in):
    """Return the results after a target has come back far off, at a third of its size."""
    flight = Flight(Scene(size=(1280, 720)), settle=3)
    scene, detect = flight.scene, detect_in(flight.scene)
    fly(flight, 12, detect)
    scene.target.present = False
    assert all(each.lost for each in fly(flight, 8, detect)[1:])
    scene.target.place(520, -280)
    scene.target.width, scene.target.height = 20, 11
    return flight, fly(flight, 15, detect)


def test_it_finds_a_target_that_the_search_alone_does_not():
    flight, results = far_return(cars)
    assert flight.holds(results[-1], 0.4) and far_return(lambda _: list)[1][-1].lost


@pytest.mark.parametrize("count", [3, 1000])
def test_a_detector_that_never_sees_the_target_changes_nothing(count):
    rng = np.random.default_rng(0)
    bad = [(math.nan, 0, 9, 9), (0, 0, -5, 9), (1e300, 0, 9, 9), Detection((0, 0, 9, 9), math.inf)]

    def nonsense():
        return [*bad, *rng.uniform((-100, -100, 0, 0), (1280, 720, 150, 150), (count, 4))]

    assert far_return(lambda _: nonsense)[1] == far_return(lambda _: list)[1]


def test_another_object_of_the_class_is_not_taken_on_the_detectors_word():
    scene = Scene(2, (400, 300))
    scene.distractor.place(-90, 70)
    flight = Flight(scene)
    fly(flight, 20, cars(scene))
    scene.target.present = False
    assert all(each.lost for each in fly(flight, 60, cars(scene))[1:])


def test_only_steady_boxes_of_the_targets_class_are_evidence_and_a_late_one_follows_the_camera():
    flight = Flight()
    scene, detected = flight.scene, flight.tracker.state.detected
    fly(flight, 10, cars(scene))
    box, earlier = flight.tracker.state.motion.expected, scene.box()
    assert detected.evidence(box) > 2
    fly(flight, 5, lambda: [*cars(scene)(), Detection((20, 20, 52, 28), 0.9, "cow")])
    assert detected.evidence(box) > 2 and detected.evidence(box.at(46 + 34j)) == 0
    for _ in range(4):
        scene.camera.move(12, 0)
        flight.fly(1)
    (result,) = fly(flight, 1, lambda: [Detection(earlier, 0.9, "car", lag=5)])
    assert iou(result.box, earlier) < 0.2 and detected.evidence(flight.tracker.state.motion.expected) > 2


def test_boxes_come_in_any_usual_form_and_what_is_no_box_is_refused():
    flight, twin = Flight(), Flight()
    box = flight.scene.box()
    frame = flight.scene.render()
    for bad in ([(1, 2, 3)], box, ["abcd"], 7):
        with pytest.raises(ValueError, match="detections must be boxes"):
            flight.tracker.update(frame, detections=bad)
    for given in (None, np.array([box]), np.empty((0, 4)), [SimpleNamespace(box=box, score=0.5)]):
        assert flight.tracker.update(frame, detections=given) == twin.tracker.update(frame)


def test_an_object_stays_steady_through_a_missed_message_and_decoys_never_become_so():
    flight, rng = Flight(Scene(size=(1280, 720))), np.random.default_rng(0)
    detected, (_, _, *size) = flight.tracker.state.detected, flight.scene.box()
    for number in range(30):
        decoys = [(*rng.uniform((0, 0), (1200, 680)), *size) for _ in range(5)]
        flight.tracker.update(flight.scene.render(), None, [flight.scene.box()] * (number % 5 != 3) + decoys)
        if number > 10:
            assert detected.evidence(flight.tracker.state.motion.expected) > 1
            assert sum(detected.evidence(RotatedBox.of(each)) > 1 for each in decoys) <= 1


@pytest.mark.parametrize(("others", "is_heard"), [(2, True), (6, False)])
def test_in_a_crowd_of_its_class_the_detector_is_not_heard(others, is_heard):
    flight = Flight(Scene(size=(1280, 720)))
    state, (_, _, *size) = flight.tracker.state, flight.scene.box()
    crowd = [(100 + 150 * number, 60, *size) for number in range(others)]
    for _ in range(8):
        flight.tracker.update(flight.scene.render(), None, [flight.scene.box(), *crowd])
    assert (state.detected.evidence(state.motion.expected) > 0) == is_heard
