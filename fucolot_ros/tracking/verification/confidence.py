"""From a logit to the probability that a box is on the target."""

from __future__ import annotations

import math

import numpy as np

_PROBABILITIES = np.arange(1, 10) / 10
UNCALIBRATED_TENTHS = np.log(_PROBABILITIES / (1 - _PROBABILITIES))
"""The tenths for logits that are true log odds already."""


def calibrated_confidence(logit: float, tenths: np.ndarray) -> float:
    """Interpolate between `tenths`, the logits at which confidence is 0.1, 0.2, ... 0.9. The middle is 0."""
    if logit < tenths[0]:
        return 0.1 * math.exp(logit - tenths[0])
    if logit > tenths[-1]:
        return 1 - 0.1 * math.exp(tenths[-1] - logit)
    return float(np.interp(logit, tenths, _PROBABILITIES))
