"""From examples to weights: how much each box counts, and what a mistake on it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..evaluation.metrics import ON_TARGET
from ..tracking.verification.measurements import CONTEXT, INPUTS, MEASUREMENTS
from ..tracking.verification.weights import Weights
from .descent import descend
from .examples import Examples, Fate

_SHORT_RUN = 200
"""Frames. Longer runs count the same, as they do in the scores; shorter ones count less."""
_OFF_TARGET = 0.1
"""IoU. Between this and `ON_TARGET` a box is neither right nor wrong, and is left out."""
_WRONG_TRACK, _WRONG_REDETECTION = 1.25, 3.0
"""What accepting a wrong box costs, in refused right ones. It is learned from, so the mistake lasts.

So does giving up a track: nothing is learned while the target goes on changing.
"""
_MISLED_AFTER, _RECOVERY = 8, 0.9
"""Frames on the wrong thing that fill the tracker's memory with it, and the share that stays a frame."""
_DECAY = 0.3
"""The pull of the weights to zero. It suits a hundred scenes."""


def fit_weights(by_scene: Sequence[tuple[str, Examples]]) -> Weights:
    """Return weights under which the verifier's logit is positive where reporting a box is worth the risk."""
    runs = Counter(scene for scene, _ in by_scene)
    # Many runs of one scene tell less than as many scenes.
    importance = np.concatenate([_importance(each) / runs[scene] ** 0.5 for scene, each in by_scene])
    inputs, overlap, fate = (
        np.concatenate([getattr(each, part) for _, each in by_scene])
        for part in ("inputs", "overlap", "fate")
    )
    on_target = overlap > ON_TARGET
    rightly_tracked = on_target & (fate == Fate.TRACKED)
    if not rightly_tracked.any() or not importance[~on_target].any():
        raise ValueError("the runs must give boxes both on and off the target: add longer or harder ones")
    typical = np.average(
        inputs[rightly_tracked, : len(MEASUREMENTS)], axis=0, weights=importance[rightly_tracked]
    )
    return Weights(
        typical, descend(inputs, on_target, importance, rising=~np.isin(INPUTS, CONTEXT), decay=_DECAY)
    )


def _importance(examples: Examples) -> np.ndarray:
    track, overlap = examples.track, examples.overlap
    wrong = np.where(examples.inputs[:, INPUTS.index("held")], _WRONG_TRACK, _WRONG_REDETECTION)
    cost = np.where(overlap > ON_TARGET, 1.0, wrong * (overlap < _OFF_TARGET))
    misled = np.zeros(len(track.lost) + 1)
    for frame, astray in enumerate(~track.lost & (track.overlap < _OFF_TARGET)):
        misled[frame + 1] = misled[frame] + 1 if astray else misled[frame] * _RECOVERY
    # Once misled, the cues vouch for the wrong thing: the verifier could only have done better before.
    cost /= 1 + (misled[examples.frame] / _MISLED_AFTER) ** 2
    relevance = np.where(examples.fate == Fate.PASSED_OVER, 0.5, 1)
    return cost * relevance / max(len(track.lost), _SHORT_RUN)
