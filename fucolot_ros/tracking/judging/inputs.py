"""The order and names of the signs' measurements, and of the model's inputs that are made from them."""

from __future__ import annotations

import numpy as np

from .sign import Sign
from .signs import SIGNS

_COMPARED = [name for sign in SIGNS for name in sign.compared]
_RISING = [name for sign in SIGNS for name in sign.rising]
CONTEXT = [name for sign in SIGNS for name in sign.context]
"""The only inputs whose rise may count against a box."""

MEASUREMENTS = [*_COMPARED, *_RISING, *CONTEXT]
COMPARED = slice(len(_COMPARED))
_COMPARISONS = ("now - usual", "recent - usual")
INPUTS = [*MEASUREMENTS, *(f"{name}: {comparison}" for comparison in _COMPARISONS for name in _COMPARED)]


def slots(sign: type[Sign]) -> list[int]:
    """Return where in `MEASUREMENTS` each value of a sign goes."""
    return [MEASUREMENTS.index(name) for name in (*sign.compared, *sign.rising, *sign.context)]


def arrange(now: np.ndarray, recent: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """Return `INPUTS`, from a box's measurements, its lead's mean, and the target's usual ones."""
    return np.concatenate([now, (now - usual)[COMPARED], (recent - usual)[COMPARED]])
