"""From 50 m and 45° down, with 150 ms of video delay, from an aircraft that banks and turns.

`pytest -s` prints the figures that the manual gives.
"""

import math

import numpy as np
import pytest
from locator_bench import LocatorBench, fixed, lens
from simulated_aircraft import ros_quaternion, rotation
from simulated_camera import Block, PinholeCamera

POSE_RATE, POSES_PER_IMAGE, DELAY, SETTLING = 40, 2, 0.15, 0.5
CAR, PERSON = (4.4, 1.9, 1.5), (0.4, 0.5, 1.8)
CHI_SQUARED_95 = 5.991


class Orbit:
    """The aircraft weaves around a target that drives a bend of 100 m radius, or less if it is slower."""

    def __init__(self, rng, speed, size, gimbal):
        self._speed, self._size, self._gimbal = speed, size, gimbal
        self._course, self._bearing = rng.uniform(0, math.tau, 2)

    def at(self, time):
        """Return the target, its velocity, and the aircraft's position and attitude, and the camera's."""
        course = self._course + 0.1 * time
        place = self._speed / 0.1 * np.array([math.sin(course), -math.cos(course)])
        velocity = self._speed * np.array([math.cos(course), math.sin(course)])
        bearing = self._bearing + 0.2 * time
        position = np.array([place[0] - 50 * math.cos(bearing), place[1] - 50 * math.sin(bearing), -50])
        body = rotation(0.35 * math.sin(1.5 * time), 0.1 * math.sin(2 * time), bearing + 0.2 * math.sin(time))
        steered = rotation(0, -math.pi / 4 + 0.05 * math.sin(time), bearing + 0.05 * math.cos(2 * time))
        camera = steered if self._gimbal else body @ rotation(0, -math.pi / 4, 0)
        return Block(place, course, self._size), velocity, position, body, camera


def fly(seed, seconds, speed, size=CAR, gimbal=True, flawed=False):
    """Return the error of each location, as east, north and their rates, and each covariance."""
    rng, camera = np.random.default_rng(seed), PinholeCamera(1280, 720, 70)
    orbit, bench = (
        Orbit(rng, speed, size, gimbal),
        LocatorBench(None if gimbal else fixed(45), lens(camera.k, camera.size), camera.size),
    )

    def error(deviation, count):
        return rng.normal(0, deviation * flawed, count)

    attitude_bias, height_bias = error(math.radians(1), 3), error(1, 1)[0]

    def reported(attitude):
        flaw = rotation(*attitude_bias + error(math.radians(0.1), 3))
        return [ros_quaternion(attitude @ flaw)[axis] for axis in "xyzw"]

    errors, covariances = [], []
    for step in range(round(seconds * POSE_RATE)):
        now = step / POSE_RATE
        _, _, position, body, attitude = orbit.at(now)
        north, east, down = position + error(0.05, 3)
        bench.pose(now, (east, north, height_bias - down), reported(body), reported(attitude))
        if step % POSES_PER_IMAGE or (exposed := now - DELAY - 0.011) < 0:
            continue
        target, velocity, camera.position, _, camera.attitude = orbit.at(exposed)
        (location,) = bench.box(exposed, tuple(camera.box_of(target) + error(1, 4)))
        if exposed > SETTLING:
            errors.append(location.state - (*target.place[::-1], *velocity[::-1]))
            covariances.append(location.covariance)
    return np.array(errors), np.array(covariances)


def rms(errors):
    return math.sqrt(np.square(errors).sum(axis=1).mean())


@pytest.mark.parametrize("gimbal", [True, False])
@pytest.mark.parametrize(("size", "speed"), [(CAR, 10), (CAR, 0), (PERSON, 3)])
def test_with_exact_poses(size, speed, gimbal):
    errors = np.concatenate([fly(seed, 4, speed, size, gimbal)[0] for seed in range(3)])
    print(f"{rms(errors[:, :2]):.2f} m, {rms(errors[:, 2:]):.2f} m/s")
    assert rms(errors[:, :2]) < 0.5 and rms(errors[:, 2:]) < 0.5


def test_with_biases_and_noise_over_50_seeds_the_ellipse_is_honest():
    flights = [fly(seed, 3, 2 + 8 * seed / 49, gimbal=seed % 2, flawed=True) for seed in range(50)]
    errors, covariances = (np.concatenate(each) for each in zip(*flights, strict=True))
    places = errors[:, :2]
    distances = np.einsum("ni,nij,nj->n", places, np.linalg.inv(covariances[:, :2, :2]), places)
    inside = np.mean(distances < CHI_SQUARED_95)
    print(f"{rms(places):.2f} m, {rms(errors[:, 2:]):.2f} m/s, {inside:.1%} inside")
    assert rms(places) < 3 and 0.90 <= inside <= 0.99
