"""Code that was written for OpenCV's CSRT runs with our tracker in its place."""

import cv2
import numpy as np
import pytest
from flight import gray

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, Tracker, TrackerFuCoLoT, iou

LOST = (False, (0, 0, 0, 0))


@pytest.fixture(params=["ours", "csrt"])
def either(request):
    if request.param == "ours":
        return TrackerFuCoLoT.create()
    if not hasattr(cv2, "TrackerCSRT_create"):
        pytest.skip("this OpenCV has no contrib modules")
    return cv2.TrackerCSRT_create()


@pytest.fixture
def scene():
    return Scene(size=(400, 300))


def rect(box):
    return tuple(round(value) for value in box)


def follow(tracker, scene, frames=5, camera=np.asarray):
    for _ in range(frames):
        scene.target.move(2, 1)
        ok, box = tracker.update(image=camera(scene.render()))
        assert ok is True and iou(box, scene.box()) > 0.6
        assert type(box) is tuple and [type(value) for value in box] == [int] * 4


@pytest.mark.parametrize(("camera", "kind"), [(np.asarray, tuple), (gray, list), (cv2.UMat, np.array)])
def test_the_same_loop_runs_with_both(either, scene, camera, kind):
    assert either.init(image=camera(scene.render()), boundingBox=kind(rect(scene.box()))) is None
    follow(either, scene, 10, camera)


def test_both_fail_with_an_empty_box(either):
    # CSRT misses the loss of a smoother target.
    noise = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 255, (120, 160, 3), np.uint8), (3, 3), 0)
    either.init(noise, (30, 30, 40, 40))
    assert either.update(np.zeros_like(noise)) == LOST


def test_both_take_a_new_target(either, scene):
    scene.distractor.place(-120, -90)
    either.init(scene.render(), rect(scene.box(scene.distractor)))
    either.init(scene.render(), rect(scene.box()))
    follow(either, scene)


def test_it_searches_on_while_lost(scene):
    tracker = TrackerFuCoLoT()
    tracker.init(scene.render(), scene.box())
    follow(tracker, scene, 12)
    scene.occluder.place(scene.target.x, scene.target.y)
    assert [tracker.update(scene.render()) for _ in range(20)][2:] == [LOST] * 18
    scene.target.place(-110, -80)
    ok, box = [tracker.update(scene.render()) for _ in range(10)][-1]
    assert ok and iou(box, scene.box()) > 0.5


@pytest.mark.parametrize("config", ["paper", Config.preset("paper")], ids=["name", "Config"])
def test_it_rounds_the_edges_of_the_library_s_box(scene, config):
    frame, first = scene.render(), (174.3, 136.4, 51.5, 27.5)
    adapter, tracker = TrackerFuCoLoT.create(config), Tracker(frame, first, "paper")
    adapter.init(frame, first)
    for _ in range(10):
        scene.target.move(2.3, 1.1)
        frame = scene.render()
        x, y, w, h = tracker.update(frame).box
        left, top, width, height = adapter.update(frame)[1]
        assert (left, top, left + width, top + height) == rect((x, y, x + w, y + h))


def test_bad_input_is_named_and_keeps_the_target(scene):
    tracker = TrackerFuCoLoT()
    with pytest.raises(ValueError, match="call init before update"):
        tracker.update(scene.render())
    tracker.init(scene.render(), scene.box())
    with pytest.raises(ValueError, match="too small"):
        tracker.init(scene.render(), (0, 0, 0, 0))  # What a cancelled selectROI gives.
    with pytest.raises(ValueError, match="not NoneType"):
        tracker.update(None)  # What VideoCapture gives at the end.
    follow(tracker, scene)
