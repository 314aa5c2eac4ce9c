"""Telling what moves from the ground, under a camera that moves too."""

import cv2
import numpy as np
import pytest
from flight import Flight, gray

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking.boxes import RotatedBox


def drive(flight, frames, speed, pan=0.0):
    for _ in range(frames):
        flight.scene.camera.move(pan, -pan / 2)
        (result,) = flight.fly(1, speed, 0)
    return result


@pytest.mark.parametrize("pan", [0, 2.5])
@pytest.mark.parametrize("speed", [1, 4])
@pytest.mark.parametrize("camera", [lambda frame: frame, gray], ids=["colour", "gray"])
def test_a_driving_car_moves_and_the_ground_beside_it_stays(camera, speed, pan):
    flight = Flight(camera=camera)
    drive(flight, 15, speed, pan)
    foreground, car = flight.tracker.state.foreground, RotatedBox.of(flight.scene.box())
    assert foreground.relevance == 1 and foreground.moving_surroundings < 0.3
    assert foreground.motion_in(car) > 0.1
    assert foreground.motion_in(car.moved(0, 42)) < -0.1
    assert foreground.motion_in(car.moved(150, 0)) is None


def test_motion_counts_for_nothing_once_the_target_has_stood_for_a_while():
    flight = Flight()
    assert flight.holds(drive(flight, 60, speed=0, pan=1), 0.8)
    foreground = flight.tracker.state.foreground
    assert foreground.relevance < 0.1 and np.abs(foreground.scores()).max() < 0.1


@pytest.mark.parametrize("gap", [24, 30])
def test_a_passer_by_does_not_carry_the_box_off_a_parked_target(gap):
    flight = Flight()
    drive(flight, 40, speed=0)
    target = flight.scene.target
    flight.scene.distractor.place(target.x - 90, target.y + gap)
    for _ in range(60):
        flight.scene.distractor.move(3, 0)
        assert flight.holds(flight.fly(1)[0], 0.7)


def test_of_two_identical_cars_the_response_prefers_the_one_that_drives():
    flight = Flight()
    scene, state = flight.scene, flight.tracker.state
    scene.twin.place(scene.target.x + 30, scene.target.y + 40)
    drive(flight, 15, speed=2)
    scores = state.foreground.scores()
    driving, parked = (
        scores[tuple(map(round, state.region.cell_of(state.motion.guess, RotatedBox.of(scene.box(car)))))]
        for car in (scene.target, scene.twin)
    )
    assert driving > -0.2 and parked < driving - 0.5


def test_ground_that_only_comes_into_view_has_not_moved():
    scene = Scene(size=(400, 300))
    scene.target.place(-165, 0)
    flight = Flight(scene, settle=0)
    assert flight.holds(drive(flight, 10, speed=0, pan=-4))
    assert flight.tracker.state.foreground.moving_surroundings < 0.15


def test_a_new_resolution_is_not_taken_for_motion():
    flight = Flight()
    flight.camera = lambda frame: cv2.resize(frame, (600, 450))
    for _ in range(8):
        flight.fly(1, 2, 0)
        assert flight.tracker.state.foreground.moving_surroundings < 0.3
