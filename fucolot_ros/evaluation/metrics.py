"""The measures, each defined once. Boxes are rows of (x, y, width, height); NaN truth is an absent target."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..tracking.boxes import overlaps
from .footage import Phase

MEASURES = ("auc", "f", "false_lock", "false_alarm", "absent_flagged", "precision_20")
RETURN_MEASURES = ("found", "wrong", "frames_to_find")
"""docs/evaluation.md defines them. Only runs that take the target away have the second kind."""
LOWER_IS_BETTER = ("false_lock", "false_alarm", "wrong", "frames_to_find")
OVERLAP_THRESHOLDS = np.linspace(0, 1, 21)
DISTANCE_THRESHOLDS = np.arange(51)
CONFIDENCE_EDGES = np.arange(11) / 10
ON_TARGET = 0.3
"""Confidence is the probability that IoU is above this."""
OFF_TARGET = 0.1
"""A box with a lower IoU is on something else."""
JUDGED_FRAMES, _ENOUGH_FRAMES = 10, 5
"""A return is judged by its last frames. So many on the target, or on something else, count as taking it."""


@dataclass(frozen=True, eq=False)
class Track:
    """What one tracker said on each frame of one run, beside the truth. The first frame counts."""

    truth: np.ndarray
    boxes: np.ndarray
    lost: np.ndarray
    confidence: np.ndarray
    """NaN for a tracker that has none."""
    phases: np.ndarray | None = None
    glimpses: np.ndarray | None = None
    """As in `Footage`."""

    @cached_property
    def present(self) -> np.ndarray:
        """Whether the target is labelled visible, for each frame."""
        return ~np.isnan(self.truth[:, 0])

    @cached_property
    def overlap(self) -> np.ndarray:
        """The IoU of the box with the truth in each frame, which is 0 where the target is absent."""
        # Rounding must not pass the last threshold.
        return np.minimum(np.nan_to_num(overlaps(self.boxes, self.truth)), 1)

    def success_curve(self) -> np.ndarray:
        """Return the share of present frames with IoU above each of `OVERLAP_THRESHOLDS`, lost or not."""
        return (self.overlap[self.present, None] > OVERLAP_THRESHOLDS).mean(axis=0)

    def precision_curve(self) -> np.ndarray:
        """Return the share of present frames with a centre error within each of `DISTANCE_THRESHOLDS`."""
        error = (self.boxes - self.truth)[self.present]
        distance = np.linalg.norm(error[:, :2] + error[:, 2:] / 2, axis=1)
        return (distance[:, None] <= DISTANCE_THRESHOLDS).mean(axis=0)

    def scores(self) -> dict[str, float]:
        """Return each of `MEASURES`. One is NaN if no frame is of the kind that it is about."""
        tracked = ~self.lost
        precision = _mean(self.overlap[tracked]) if tracked.any() else 0.0
        recall = _mean((self.overlap * tracked)[self.present])
        return {
            "auc": _mean(self.success_curve()),
            "f": 2 * precision * recall / (precision + recall) if precision + recall else 0.0,
            "false_lock": _mean(tracked & (self.overlap == 0)),
            "false_alarm": _mean(self.lost[self.overlap > 0.5]),
            "absent_flagged": _mean(self.lost[~self.present]),
            "precision_20": float(self.precision_curve()[20]),
        } | ({} if self.phases is None else self._return_scores(self.phases))

    def _return_scores(self, phases: np.ndarray) -> dict[str, float]:
        wrong = ~self.lost & (self.overlap < OFF_TARGET) & (phases != Phase.BEFORE)
        if self.glimpses is not None:
            wrong &= ~(overlaps(self.boxes, self.glimpses) >= OFF_TARGET)
        right = (~self.lost & (self.overlap > ON_TARGET))[phases == Phase.BACK]
        found = right[-JUDGED_FRAMES:].sum() >= _ENOUGH_FRAMES
        return {
            "found": float(found) if right.size else math.nan,
            "wrong": float(wrong.sum() >= _ENOUGH_FRAMES),
            "frames_to_find": float(right.argmax()) if found else math.nan,
        }


def mean_scores(tracks: Iterable[Track]) -> dict[str, float]:
    """Average each measure over the runs that have it, whatever their lengths."""
    scores = [track.scores() for track in tracks]
    measures = measures_in(scores)
    return {measure: mean_of_known(each.get(measure, math.nan) for each in scores) for measure in measures}


def measures_in(scores: Iterable[Mapping[str, float]]) -> tuple[str, ...]:
    """Return `MEASURES`, and `RETURN_MEASURES` too if any of these runs has them."""
    return MEASURES + RETURN_MEASURES * any(RETURN_MEASURES[0] in each for each in scores)


def mean_of_known(values: Iterable[float]) -> float:
    """Return the mean of the values that are not NaN, or NaN if there are none."""
    return _mean(np.array([value for value in values if not math.isnan(value)]))


def overlap_by_confidence(tracks: Iterable[Track]) -> list[dict[str, float]]:
    """Return the frames, mean IoU and share on target in each tenth of confidence.

    First frames are left out, as their box was given. The list is empty for a tracker without confidence.
    """
    confidence, overlap = np.hstack([(track.confidence[1:], track.overlap[1:]) for track in tracks])
    known = ~np.isnan(confidence)
    if not known.any():
        return []
    bins, overlap = np.digitize(confidence[known], CONFIDENCE_EDGES[1:-1]), overlap[known]
    return [
        {
            "from": float(CONFIDENCE_EDGES[index]),
            "to": float(CONFIDENCE_EDGES[index + 1]),
            "frames": int((bins == index).sum()),
            "iou": _mean(overlap[bins == index]),
            "on_target": _mean(overlap[bins == index] > ON_TARGET),
        }
        for index in range(len(CONFIDENCE_EDGES) - 1)
    ]


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if values.size else math.nan
