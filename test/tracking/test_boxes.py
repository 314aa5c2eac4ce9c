"""Rotated boxes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fucolot_ros.tracking.boxes import RotatedBox, iou


def test_overlap_is_the_iou_of_the_upright_boxes_at_any_distance_and_angle():
    rows = np.random.default_rng(0).uniform((0, 0, 1, 1, -4), (120, 120, 60, 60, 4), (60, 5)).tolist()
    boxes = [RotatedBox(*row) for row in rows]
    overlaps = [a.overlap(b) for a in boxes for b in boxes]
    assert overlaps == [iou(a.upright(), b.upright()) for a in boxes for b in boxes]
    assert 0.2 < np.mean(np.array(overlaps) > 0) < 0.8


@pytest.mark.parametrize("angle", [0.0, 0.7])
def test_a_grids_points_are_where_the_box_would_move(angle):
    box, across, down = RotatedBox(50, 30, 20, 10, angle), np.array([-4.0, 0, 9]), np.array([-2.0, 5])
    x, y = box.grid_points(across, down)
    expected = [[box.moved(right, lower).centre for right in across] for lower in down]
    assert_allclose(x + 1j * y, expected)
