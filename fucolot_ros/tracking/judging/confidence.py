"""From a margin to the probability that a box is on the target."""

from __future__ import annotations

import math

import numpy as np

_LEVELS = np.arange(1, 10) / 10
LOG_ODDS = np.log(_LEVELS / (1 - _LEVELS))
"""The tenths of margins that are log odds already."""


def confidence(margin: float, tenths: np.ndarray) -> float:
    """`tenths` are the margins at which it is 0.1, 0.2, ... 0.9. The middle one is 0."""
    if margin < tenths[0]:
        return 0.1 * math.exp(margin - tenths[0])
    if margin > tenths[-1]:
        return 1 - 0.1 * math.exp(tenths[-1] - margin)
    return float(np.interp(margin, tenths, _LEVELS))
