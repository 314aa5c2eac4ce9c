import math

import numpy as np
import pytest

from fucolot_ros.evaluation.metrics import Track, mean_scores, overlap_by_confidence
from fucolot_ros.tracking import iou

TARGET, ABSENT = (0, 0, 10, 10), (math.nan,) * 4
MOSTLY, FAR = (0, 0, 10, 7.7), (100, 100, 10, 10)


def track(*frames):
    """Each frame is (truth, box, lost) or (truth, box, lost, confidence)."""
    truth, boxes, lost, confidence = zip(*((*frame, math.nan)[:4] for frame in frames), strict=True)
    return Track(np.array(truth, float), np.array(boxes, float), np.array(lost), np.array(confidence))


def test_each_measure_on_a_worked_example():
    scores = track(
        (TARGET, TARGET, False),
        (TARGET, MOSTLY, True),  # A false alarm.
        (TARGET, FAR, False),  # A false lock.
        (ABSENT, FAR, False),  # Another.
        (ABSENT, FAR, True),
    ).scores()
    # IoU 1 is above 20 of the 21 thresholds and 0.77 above 16. Precision and recall are both 1/3.
    assert scores == pytest.approx(
        {
            "auc": (20 + 16) / 21 / 3,
            "f": 1 / 3,
            "false_lock": 2 / 5,
            "false_alarm": 1 / 2,
            "absent_flagged": 1 / 2,
            "precision_20": 2 / 3,
        }
    )


def test_precision_counts_a_centre_exactly_20_px_away():
    frames = [(TARGET, (12, 16, 10, 10), False), (TARGET, (12, 16, 10, 11), False)]
    assert track(*frames).scores()["precision_20"] == 0.5


def test_a_tracker_without_any_box_scores_zero():
    scores = track((TARGET, ABSENT, True)).scores()
    assert [scores[name] for name in ("auc", "f", "false_lock", "precision_20")] == [0, 0, 0, 0]


def test_runs_weigh_the_same_and_only_where_they_have_the_measure():
    short = track((TARGET, TARGET, False))
    long = track(*[(TARGET, FAR, False)] * 8, (ABSENT, FAR, True), (ABSENT, FAR, True))
    assert math.isnan(short.scores()["absent_flagged"])
    means = mean_scores([short, long])
    assert (means["false_lock"], means["absent_flagged"]) == (0.4, 1.0)


def test_overlap_is_the_librarys_iou():
    truth, boxes = np.random.default_rng(0).uniform(1, 30, (2, 200, 4))
    overlap = Track(truth, boxes, np.zeros(200, bool), np.ones(200)).overlap
    assert overlap == pytest.approx([iou(a, b) for a, b in zip(truth, boxes, strict=True)])


def test_confidence_bins_leave_out_the_given_frame_and_include_both_ends():
    frames = [(TARGET, TARGET, False, 1.0), (ABSENT, FAR, True, 0.0), (TARGET, MOSTLY, False, 0.9)]
    bins = overlap_by_confidence([track(*frames, (TARGET, TARGET, False, 1.0))])
    assert [item["frames"] for item in bins] == [1, *[0] * 8, 2]
    assert (bins[0]["iou"], bins[-1]["iou"]) == pytest.approx((0, 0.885))
    assert overlap_by_confidence([track((TARGET, TARGET, False), (TARGET, TARGET, False))]) == []
