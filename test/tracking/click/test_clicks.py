"""The box under a click."""

import math

import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import box_at, fit_box, iou


@pytest.mark.parametrize("gray", [False, True])
def test_clicks_over_the_middle_half_find_cars_of_any_size(gray):
    rng, overlaps = np.random.default_rng(0), []
    for seed, width in enumerate((24, 40, 52, 80, 120, 160)):
        scene = Scene(seed)
        scene.target.width, scene.target.height = width, width * 0.55
        frame, box = scene.render(), scene.box()
        click = box[:2] + box[2:] * rng.uniform(0.25, 0.75, 2)
        overlaps.append(iou(box_at(frame[..., 1] if gray else frame, *click), box))
    assert np.mean(overlaps) > (0.35 if gray else 0.6)


def test_where_nothing_stands_out_the_box_has_the_default_size():
    assert box_at(np.full((400, 600), 90, np.uint8), 300, 200) == (280, 180, 40, 40)


@pytest.mark.parametrize("shape", [(4, 4), (9, 700, 3), (240, 320, 3)])
def test_any_corner_of_any_image_gives_a_box_that_can_be_tracked(shape):
    frame = np.random.default_rng(1).integers(0, 256, shape, np.uint8)
    for x in (0, shape[1]):
        for y in (0, shape[0]):
            assert fit_box(box := box_at(frame, x, y), shape[1], shape[0]) == box


@pytest.mark.parametrize("x", [-1, 641, math.nan, "3"])
def test_a_click_outside_is_refused(x):
    with pytest.raises(ValueError, match="640x360"):
        box_at(Scene().render(), x, 10)
