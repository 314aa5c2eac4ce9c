"""PyAV, which is optional: it has no rosdep key."""

from __future__ import annotations

from typing import Any

_OLDEST = 15
"""In older ones, FFmpeg paints over an H.265 picture's missing reference and says nothing."""


def require_pyav(purpose: str) -> Any:
    """Return the module, or raise a ValueError that says what to install."""
    advice = f"{purpose} needs PyAV {_OLDEST} or later: pip install --upgrade av"
    try:
        import av
    except ImportError:
        raise ValueError(advice) from None
    if int(av.__version__.split(".")[0]) < _OLDEST:
        raise ValueError(advice)
    return av


def has_pyav() -> bool:
    try:
        require_pyav("")
    except ValueError:
        return False
    return True
