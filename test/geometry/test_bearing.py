"""Rays, checked against OpenCV's forward projections."""

import math
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from fucolot_ros.geometry.bearing import Calibration

K = np.array([[500.0, 0, 320], [0, 500, 240], [0, 0, 1]])
ZERO = np.zeros(3)


def info(model="plumb_bob", d=(), roi=(0, 0, 0, 0), **fields):
    region = SimpleNamespace(**dict(zip(("x_offset", "y_offset", "width", "height"), roi, strict=True)))
    defaults = {
        "width": 640,
        "height": 480,
        "k": K.ravel(),
        "p": np.zeros(12),
        "binning_x": 0,
        "binning_y": 0,
    }
    return SimpleNamespace(distortion_model=model, d=d, roi=region, **defaults | fields)


def test_a_hundred_pixels_to_the_right():
    x, y, z = Calibration(info()).ray(420, 240, 640, 480)
    assert (round(math.atan2(x, z), 3), y, math.hypot(x, y, z)) == (0.197, 0, pytest.approx(1))


@pytest.mark.parametrize(
    ("model", "d"),
    [
        ("plumb_bob", (-0.35, 0.12, 0.002, -0.001, 0.01)),
        ("rational_polynomial", (0.5, -0.1, 0.001, 0.002, 0.02, 0.8, 0.05, 0.01)),
        ("equidistant", (-0.04, 0.01, -0.003, 0.0005)),
        ("equidistant", (0, 0, 0, 0)),
    ],
)
def test_distortion_is_undone(model, d):
    project = cv2.fisheye.projectPoints if model == "equidistant" else cv2.projectPoints
    for point in [(0, 0, 1), *np.random.default_rng(0).uniform((-0.7, -0.5, 1), (0.7, 0.5, 1), (30, 3))]:
        pixel = project(np.array([[point]], float), ZERO, ZERO, K, np.array(d, float))[0].ravel()
        ray = Calibration(info(model, d)).ray(*pixel, 640, 480)
        assert ray == pytest.approx(point / np.linalg.norm(point), abs=1e-5)


def test_a_fisheye_sees_behind_itself():
    wide = info("equidistant", (0, 0, 0, 0), k=[150, 0, 320, 0, 150, 240, 0, 0, 1])
    assert Calibration(wide).ray(620, 240, 640, 480) == pytest.approx((math.sin(2), 0, math.cos(2)))


@pytest.mark.parametrize(
    ("fields", "pixel_and_size"),
    [
        ({}, (840, 600, 1280, 960)),
        ({"binning_x": 2, "binning_y": 1}, (210, 300, 320, 480)),
        ({"roi": (400, 200, 100, 200)}, (20, 100, 100, 200)),
        ({"width": 0, "height": 0}, (420, 300, 640, 480)),
    ],
)
def test_scaling_binning_and_cropping(fields, pixel_and_size):
    expected = Calibration(info()).ray(420, 300, 640, 480)
    assert Calibration(info(**fields)).ray(*pixel_and_size) == pytest.approx(expected)


def test_a_rectified_image_uses_the_projection():
    camera = info(d=(-0.3, 0.1, 0, 0, 0), p=[400, 0, 300, 0, 0, 400, 240, 0, 0, 0, 1, 0])
    assert Calibration(camera, rectified=True).ray(600, 240, 640, 480) == pytest.approx((0.6, 0, 0.8))


@pytest.mark.parametrize(
    ("camera", "cause"),
    [
        (info(k=np.zeros(9)), "focal length"),
        (info(d=(math.nan, 0, 0, 0)), "NaN"),
        (info("omni", (0.1,)), "omni"),
        (info(width=1280, height=720), "1280x720"),
        (info(d=(-2.0, 0, 0, 0, 0)), "cannot be undone"),
        (info("equidistant", (-2.0, 0, 0, 0)), "cannot be undone"),
    ],
)
def test_no_ray_rather_than_a_wrong_one(camera, cause):
    with pytest.raises(ValueError, match=cause):
        Calibration(camera).ray(630, 470, 640, 480)


def test_raw_and_rectified_images_give_the_same_ray():
    rotation, d = cv2.Rodrigues(np.array([0.02, -0.05, 0.01]))[0], np.array([-0.2, 0.05, 0, 0, 0])
    projection = np.array([[450.0, 0, 330, 0], [0, 450, 235, 0], [0, 0, 1, 0]])
    stereo = info(d=d, r=rotation.ravel(), p=projection.ravel())
    rectified = cv2.undistortPoints(np.array([[[420.0, 200]]]), K, d, R=rotation, P=projection).ravel()
    raw_ray = Calibration(stereo).ray(420, 200, 640, 480)
    assert Calibration(stereo, rectified=True).ray(*rectified, 640, 480) == pytest.approx(raw_ray, abs=1e-4)
