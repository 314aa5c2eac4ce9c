"""Staying with the marked object among others like it."""

import numpy as np
import pytest
from flight import Flight

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config, Tracker, iou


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


@pytest.mark.parametrize("appeal", [True, False])
def test_a_wrong_redetection_is_rolled_back_when_the_target_returns(appeal):
    scene = Scene(size=(400, 300))
    lenient = Config().replace({"evidence.tolerance": 3.0, "evidence.appeal": appeal})

    def repaint(frame):
        if scene.distractor.present:
            x, y, width, height = map(round, scene.box(scene.distractor))
            part = frame[y : y + height, x : x + width]
            red = part[..., 2] > 2 * part[..., 1].astype(int)
            part[red] = part[red][:, ::-1]
        return frame

    flight = Flight(scene, config=lenient, settle=30, camera=repaint)
    scene.target.present = False
    assert flight.fly(20)[-1].lost
    scene.distractor.place(0, 20)
    for _ in range(40):
        scene.distractor.move(2, 0)
        (result,) = flight.fly(1)
    assert not result.lost and iou(result.box, scene.box(scene.distractor)) > 0.5
    scene.target.place(-110, -60)
    results = flight.fly(50, 2, 0)
    assert flight.holds(results[-1]) == appeal
    assert np.mean([result.lost for result in results]) < 0.1
