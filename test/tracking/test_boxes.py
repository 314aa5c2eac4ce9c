"""Rotated boxes."""

import numpy as np

from fucolot_ros.tracking.boxes import RotatedBox, iou


def test_overlap_is_the_iou_of_the_upright_boxes_at_any_distance_and_angle():
    rows = np.random.default_rng(0).uniform((0, 0, 1, 1, -4), (120, 120, 60, 60, 4), (60, 5)).tolist()
    boxes = [RotatedBox(*row) for row in rows]
    overlaps = [a.overlap(b) for a in boxes for b in boxes]
    assert overlaps == [iou(a.upright(), b.upright()) for a in boxes for b in boxes]
    assert 0.2 < np.mean(np.array(overlaps) > 0) < 0.8
