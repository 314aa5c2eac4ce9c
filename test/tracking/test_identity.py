"""Staying with the marked object among others like it."""

import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Tracker, iou


@pytest.mark.parametrize("speed", [1, 2, 4, 7])
@pytest.mark.parametrize("in_front", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_identical_things_that_pass_are_told_apart_by_their_motion(speed, in_front, seed):
    scene = Scene(seed, (640, 240))
    start = 60 + 14 * speed
    scene.target.place(-start, 0)
    scene.twin.place(start, scene.target.height * 2 / 3)
    followed = scene.twin if in_front else scene.target
    tracker = Tracker(scene.render(), scene.box(followed))
    for _ in range(2 * start // speed):
        scene.target.move(speed, 0)
        scene.twin.move(-speed, 0)
        result = tracker.update(scene.render())
    assert not result.lost and iou(result.box, scene.box(followed)) > 0.6
