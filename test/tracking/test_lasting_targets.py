"""Correcting a target, saving and loading it, and starting from a photograph."""

import cv2
import numpy as np
import pytest
from flight import Flight, gray

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import MultiTracker, Tracker, iou


@pytest.fixture(params=["default", "assisted"])
def preset(request):
    if request.param == "assisted":
        request.getfixturevalue("network")
    return request.param


def beside_a_similar_car(preset="default"):
    scene = Scene(size=(400, 300))
    scene.distractor.place(-110, 70)
    return Flight(scene, preset, settle=45)


def shares_a_view(one, other):
    return any(a.pixels is b.pixels for a in one.views for b in other.views)


def test_a_nudge_moves_the_box_and_keeps_the_views_and_the_label(preset):
    flight = beside_a_similar_car(preset)
    flight.tracker.label, before = "van", flight.tracker.saved()
    x, y, width, height = flight.scene.box()
    flight.tracker.correct(flight.scene.render(), wider := (x - 8, y - 4, width + 16, height + 8))
    after = flight.tracker.saved()
    assert after.label == "van" and after.views[1].pixels is before.views[0].pixels
    assert after.views[0].box[2:4] == wider[2:] and len(after.views) == 4
    assert iou(flight.fly(3)[-1].box, wider) > 0.85


def test_a_box_on_something_else_wins_and_the_old_object_does_not_take_it_back(preset):
    flight = beside_a_similar_car(preset)
    scene, before = flight.scene, flight.tracker.saved()
    flight.tracker.correct(scene.render(), scene.box(scene.distractor))
    assert not shares_a_view(before, flight.tracker.saved())
    assert all(iou(each.box, scene.box(scene.distractor)) > 0.7 for each in flight.fly(5))
    scene.distractor.present = False
    assert all(each.lost for each in flight.fly(40))


def test_a_lost_target_is_corrected_on_an_old_frame_and_keeps_its_views():
    flight = beside_a_similar_car()
    scene, before = flight.scene, flight.tracker.saved()
    scene.target.place(120, -90)
    old, box = scene.render(), scene.box()
    scene.target.present = False
    assert flight.fly(3)[-1].lost
    flight.tracker.correct(old, box)
    scene.target.present = True
    assert shares_a_view(before, flight.tracker.saved()) and flight.holds(flight.fly(1, 2)[0])


def test_a_refused_correction_changes_nothing():
    flight, twin = Flight(), Flight()
    for each in (flight, twin):
        frame = each.scene.render()
    with pytest.raises(ValueError, match="lies outside"):
        flight.tracker.correct(frame, (900, 0, 20, 20))
    assert flight.fly(3, 2) == twin.fly(3, 2)


def test_one_of_several_is_corrected_but_not_onto_another():
    scene, several = Scene(size=(400, 300)), MultiTracker()
    scene.distractor.place(-110, 70)
    frame, other_box = scene.render(), scene.box(scene.distractor)
    first, second = several.add(frame, scene.box()), several.add(frame, other_box)
    with pytest.raises(ValueError, match="a target already"):
        several.correct(first, frame, other_box)
    for _ in range(2):
        several.correct(first, frame, scene.box())
        results = several.update(frame := scene.render())
        assert not any(each.lost for each in results.values()) and iou(results[first].box, scene.box()) > 0.8
        if second in several.trackers:
            several.remove(second)


@pytest.mark.parametrize("saved_by", ["default", "paper"])
@pytest.mark.parametrize("scale", [1, 0.6, 1.5])
def test_a_saved_target_is_lost_until_it_is_found_at_any_resolution(tmp_path, saved_by, preset, scale):
    flight = beside_a_similar_car(saved_by)
    flight.tracker.label = "=boat, née “Ærø”"
    flight.tracker.save(tmp_path / "boat.target")
    scene, tracker = flight.scene, Tracker.load(tmp_path / "boat.target", preset)
    assert tracker.label == flight.tracker.label

    def results(frames):
        return [tracker.update(cv2.resize(scene.render(), None, fx=scale, fy=scale)) for _ in range(frames)]

    scene.target.present = False
    assert all(each.lost for each in results(12))
    scene.target.place(-20, -60)
    last = results(20)[-1]
    assert not last.lost and iou(last.box, tuple(scale * np.array(scene.box()))) > 0.5


def test_a_target_saved_in_colour_is_found_by_a_gray_camera_and_saving_does_not_touch_the_track(tmp_path):
    flight, twin = Flight(), Flight()
    flight.tracker.save(tmp_path / "car.target")
    assert flight.fly(3, 2) == twin.fly(3, 2)
    flight.tracker, flight.camera = Tracker.load(tmp_path / "car.target"), gray
    assert flight.finds_within(20)


def test_a_loaded_target_can_be_saved_or_corrected_before_any_frame(tmp_path):
    flight = Flight()
    flight.tracker.save(tmp_path / "first")
    Tracker.load(tmp_path / "first").save(tmp_path / "second")
    flight.tracker = Tracker.load(tmp_path / "second")
    with pytest.raises(ValueError, match="must be a NumPy array"):
        flight.tracker.update(None)
    flight.tracker.correct(flight.scene.render(), flight.scene.box())
    assert flight.holds(flight.fly(1)[0]) and len(flight.tracker.saved().views) == 2


@pytest.mark.parametrize("scale", [0.5, 1, 6])
def test_a_photograph_of_any_size_finds_the_target_and_nothing_before(preset, scale):
    flight = Flight(settle=0)
    scene = flight.scene
    photograph = cv2.resize(Scene(seed=3, size=(104, 56)).render(), None, fx=scale, fy=scale)
    box = tuple(scale * np.array([26, 14, 52, 28]))
    flight.tracker = Tracker.from_picture(photograph, box, preset)
    scene.target.present = False
    assert all(each.lost for each in flight.fly(10))
    scene.target.place(110, -80)
    assert flight.finds_within(50)


def test_without_a_box_the_whole_picture_is_the_target(tmp_path):
    flight = Flight(settle=0)
    cv2.imwrite(str(tmp_path / "car.png"), Scene(seed=3, size=(52, 28)).render())
    flight.tracker = Tracker.from_picture(tmp_path / "car.png")
    flight.scene.target.place(-100, 60)
    assert flight.finds_within(50)
