"""Sums of products that do not depend on the processor's BLAS routines, as those of `@` do.

Each routine adds in its own order. Tracking feeds on its own output, so that last digit grows within a few
frames, until it decides a close call.
"""

from __future__ import annotations

import numpy as np


def dot(a: np.ndarray, b: np.ndarray) -> float:
    """Return the dot product of two vectors."""
    return float(np.einsum("k,k->", a, b))


def product(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return `rows @ matrix`, for one row or many."""
    return np.einsum("...k,kn->...n", rows, matrix)
