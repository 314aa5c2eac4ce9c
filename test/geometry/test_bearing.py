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


def matrix(focal, centre, vertical_focal=None):
    return [focal, 0, centre[0], 0, vertical_focal or focal, centre[1], 0, 0, 1]


@pytest.mark.parametrize(
    ("camera", "cause"),
    [
        (info(k=matrix(1, (320, 240))), "placeholder"),
        (info(k=matrix(1, (320, 240)), width=0, height=0), "placeholder"),
        (info("equidistant", k=matrix(1, (320, 240))), "placeholder"),
        (info(k=matrix(4.5, (320, 240))), "not in pixels"),  # Millimetres.
        (info(k=matrix(0.8, (0.5, 0.5))), "not in pixels"),  # Shares of the picture.
        (info(k=matrix(500, (320, 240), vertical_focal=50)), "cannot both"),
        (info(k=K.T.ravel()), "transposed"),
        (info(k=matrix(250, (163, 118))), "about 326x236, not 640x480"),
        (info(k=matrix(3000, (1920, 1440))), "about 3840x2880"),
        (info(k=matrix(1400, (951, 552))), "about 1902x1104"),
        (info(k=matrix(500, (240, 320))), "about 480x640"),
        (info(width=2560, height=1920, binning_x=4, binning_y=4), "about 640x480, not 2560x1920"),
        (info(k=matrix(250, (160, 120)), width=0, height=0), "about 320x240"),
    ],
)
def test_a_matrix_that_cannot_be_this_cameras_is_refused(camera, cause):
    with pytest.raises(ValueError, match=cause):
        Calibration(camera).ray(300, 200, 640, 480)


@pytest.mark.parametrize(
    ("fields", "size"),
    [
        ({"k": matrix(60, (320, 240))}, (640, 480)),  # A fisheye's picture, straightened to 159°.
        ({"k": matrix(60000, (320, 240))}, (640, 480)),  # 0.6°.
        ({"k": matrix(9000, (450, 340))}, (640, 480)),  # A long zoom, whose centre is hard to find.
        ({"k": matrix(500, (385, 290))}, (640, 480)),  # A lens that sits badly.
        ({"k": matrix(500, (320, 240), vertical_focal=1000)}, (640, 480)),  # Anamorphic.
        *(
            ({"k": matrix(1400, centre)}, (640, 480))  # Crops that were made by moving the centre.
            for centre in [(100, 240), (320, 30), (60, 400), (900, 100), (-200, -60), (0, 240)]
        ),
        ({"k": matrix(1400, (960, 540)), "width": 1920, "height": 1080, "roi": (0, 0, 640, 480)}, (640, 480)),
        ({"k": matrix(1400, (960, 540)), "roi": (100, 50, 640, 480)}, (640, 480)),
        ({"binning_x": 4, "binning_y": 4}, (160, 120)),
        ({"binning_x": 2, "binning_y": 2, "width": 0, "height": 0}, (320, 240)),
    ],
)
def test_real_lenses_and_crops_are_taken(fields, size):
    camera = info(**fields)
    fx, _, cx, _, fy, cy, *_ = camera.k
    u, v = np.multiply((50, 40), camera.binning_x or 1) + np.array([camera.roi.x_offset, camera.roi.y_offset])
    expected = np.array([(u - cx) / fx, (v - cy) / fy, 1])
    assert Calibration(camera).ray(50, 40, *size) == pytest.approx(expected / np.linalg.norm(expected))


def test_a_round_fisheye_of_280_degrees_in_a_wide_picture_is_taken():
    wide = info("equidistant", k=matrix(221, (960, 540)), width=1920, height=1080)
    assert Calibration(wide).ray(960, 982, 1920, 1080) == pytest.approx((0, math.sin(2), math.cos(2)))
