"""Keeps the numerical libraries on one core. This module must not import any of them."""

from __future__ import annotations

import os

_POOL_SIZES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


def default_to_one_thread() -> None:
    """Give BLAS and OpenCV one thread each, unless the user's environment asks for more.

    They read the environment as they load, so call this before NumPy or OpenCV is imported.
    """
    for name in _POOL_SIZES:
        os.environ.setdefault(name, "1")
