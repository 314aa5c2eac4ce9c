"""Makes confidence a probability, while 0.5 stays at the logit of 0 that divides tracked from lost."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from ..tracking.verification.confidence import UNCALIBRATED_TENTHS
from .descent import descend

_ENOUGH = 50
"""Frames, both on and off the target."""
_NARROWEST = 1e-3


def fit_tenths(logits: np.ndarray, on_target: np.ndarray) -> np.ndarray:
    """Return the logits that part frames into tenths, each on the target as often as its middle says."""
    if min(on_target.sum(), (~on_target).sum()) < _ENOUGH:
        return UNCALIBRATED_TENTHS
    curve = descend(logits[:, None], on_target, np.ones(len(logits)), rising=np.array([True]), decay=0.0)
    tracked, lost = np.sort(logits[logits >= 0]), np.sort(-logits[logits < 0])
    above = _edges(tracked, expit(curve(tracked[:, None])[:, 0]))
    below = _edges(lost, 1 - expit(curve(-lost[:, None])[:, 0]))
    return np.concatenate([-below[::-1], [0], above])


def _edges(logits: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """From 0 outwards, end each tenth where its mean probability reaches its middle. It may be empty."""
    edges = [0.0]
    for middle in (0.55, 0.65, 0.75, 0.85):
        rest = logits >= edges[-1]
        short = np.cumsum(probabilities[rest] - middle) < 0
        edges.append(logits[rest][short].max(initial=edges[-1]) + _NARROWEST)
    return np.array(edges[1:])
