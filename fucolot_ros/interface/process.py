"""What each of our programs sets up first. This module must not import NumPy or OpenCV."""

from __future__ import annotations

import os
import signal

_POOL_SIZES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


def stop_signals() -> set[signal.Signals]:
    """Return SIGINT, SIGTERM and SIGHUP, which a closed terminal sends, unless `nohup` has turned it off."""
    survives_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    return {signal.SIGINT, signal.SIGTERM} | (set() if survives_terminal else {signal.SIGHUP})


def default_to_one_thread() -> None:
    """Give BLAS and OpenCV one thread each, unless the user's environment asks for more.

    They read the environment as they load, so call this before NumPy or OpenCV is imported.
    """
    for name in _POOL_SIZES:
        os.environ.setdefault(name, "1")
