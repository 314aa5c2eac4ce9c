"""Makes confidence a probability, while 0.5 stays at the margin of 0 that divides held from lost."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from ..tracking.judging.confidence import LOG_ODDS
from .descent import descend

_ENOUGH = 50
"""Frames, both on and off the target."""
_NARROWEST = 1e-3


def fit_tenths(margins: np.ndarray, on_target: np.ndarray) -> np.ndarray:
    """Return the margins that part frames into tenths, each on the target as often as its middle says."""
    if min(on_target.sum(), (~on_target).sum()) < _ENOUGH:
        return LOG_ODDS
    curve = descend(margins[:, None], on_target, np.ones(len(margins)), np.array([True]), decay=0.0)
    held, lost = np.sort(margins[margins >= 0]), np.sort(-margins[margins < 0])
    above = _edges(held, expit(curve(held[:, None])[:, 0]))
    below = _edges(lost, 1 - expit(curve(-lost[:, None])[:, 0]))
    return np.concatenate([-below[::-1], [0], above])


def _edges(margins: np.ndarray, chances: np.ndarray) -> np.ndarray:
    """Going outwards from 0, end each tenth where its mean chance reaches its middle. It may be empty."""
    edges = [0.0]
    for middle in (0.55, 0.65, 0.75, 0.85):
        rest = margins >= edges[-1]
        short = np.cumsum(chances[rest] - middle) < 0
        edges.append(margins[rest][short].max(initial=edges[-1]) + _NARROWEST)
    return np.array(edges[1:])
