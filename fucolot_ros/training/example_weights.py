"""From examples to weights: how much each box counts, and what a mistake on it costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from ..evaluation.footage import Phase
from ..evaluation.metrics import OFF_TARGET, ON_TARGET
from ..tracking.verification.measurements import CONTEXT, INPUTS, MEASUREMENTS, ONLY_WHILE_LOST
from ..tracking.verification.perceptron import Perceptron
from ..tracking.verification.weights import Weights
from .descent import descend
from .examples import Examples, Fate

_SHORT_RUN = 200
"""Frames. Longer runs count the same, as they do in the scores; shorter ones count less."""
_WRONG_TRACK, _WRONG_REDETECTION = 1.25, 3.0
"""What accepting a wrong box costs while tracking and while lost, if refusing a right one costs 1."""
_MISLED_AFTER, _RECOVERY = 8, 0.9
"""After so many frames on the wrong thing, the tracker has learned it. Each other frame leaves this share."""
_DECAY = 0.3
"""The pull of the weights to zero. It suits a hundred scenes."""
_WRONG_SEARCH = 5.0
"""What a search that takes a stranger costs, in searches that miss the target."""
_SEARCH_MARGIN = 1.0
"""Taken from the logit. A real search lasts far longer than those learned from, and meets more strangers."""
_REWEIGHINGS = 2
_RISING = ~np.isin(INPUTS, CONTEXT)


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
    perceptron = descend(inputs * ~ONLY_WHILE_LOST, on_target, importance, _RISING, decay=_DECAY)
    return Weights(typical, perceptron, search=fit_search(by_scene))


def fit_search(by_scene: Sequence[tuple[str, Examples]]) -> Perceptron | None:
    """Return the perceptron for the network's search, or None if that gave no right or no wrong boxes.

    A search ends with the first box that it accepts. So a run's right boxes count as one example and its
    wrong ones as another, and within each the boxes with the highest logits count most.
    """
    runs, bags = Counter(scene for scene, _ in by_scene), []
    for scene, each in by_scene:
        usable = each.searched & (_misled(each) < _MISLED_AFTER / 2)
        for right, rows in ((True, each.overlap > ON_TARGET), (False, each.overlap < OFF_TARGET)):
            if (usable & rows).any():
                cost = (1.0 if right else _WRONG_SEARCH) / runs[scene] ** 0.5
                bags.append((each.inputs[usable & rows], right, cost))
    if len({right for _, right, _ in bags}) < 2:
        return None
    all_inputs = np.concatenate([inputs for inputs, _, _ in bags])
    answers = np.concatenate([np.full(len(inputs), right) for inputs, right, _ in bags])
    importance = np.concatenate([np.full(len(inputs), cost / len(inputs)) for inputs, _, cost in bags])
    for _ in range(_REWEIGHINGS):
        perceptron = descend(all_inputs, answers, importance, _RISING, decay=_DECAY, steps=1500)
        # Half the sharpness for right boxes: the target should be found soon, and not only at its best.
        shares = [
            cost * softmax(perceptron(inputs)[:, 0] * (0.5 if right else 1.0)) for inputs, right, cost in bags
        ]
        importance = 0.4 * importance + 0.6 * np.concatenate(shares)
    perceptron = descend(all_inputs, answers, importance, _RISING, decay=_DECAY)
    return perceptron._replace(output_bias=perceptron.output_bias - _SEARCH_MARGIN)


def _importance(examples: Examples) -> np.ndarray:
    track, overlap = examples.track, examples.overlap
    wrong = np.where(examples.inputs[:, INPUTS.index("held")], _WRONG_TRACK, _WRONG_REDETECTION)
    cost = np.where(overlap > ON_TARGET, 1.0, wrong * (overlap < OFF_TARGET))
    # Once misled, the cues vouch for the wrong thing: the verifier could only have done better before.
    cost /= 1 + (_misled(examples) / _MISLED_AFTER) ** 2
    relevance = np.where(examples.fate == Fate.PASSED_OVER, 0.5, 1) * ~examples.outlined
    if track.phases is not None:  # Its search was not allowed to end, and would outweigh all tracks.
        relevance *= track.phases[examples.frame] == Phase.BEFORE
    return cost * relevance / max(len(track.lost), _SHORT_RUN)


def _misled(examples: Examples) -> np.ndarray:
    """Return, for each example, the recent frames that the tracker had spent on the wrong thing."""
    track = examples.track
    misled = np.zeros(len(track.lost) + 1)
    for frame, astray in enumerate(~track.lost & (track.overlap < OFF_TARGET)):
        misled[frame + 1] = misled[frame] + 1 if astray else misled[frame] * _RECOVERY
    return misled[examples.frame]
