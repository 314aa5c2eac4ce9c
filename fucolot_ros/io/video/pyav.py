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
    if _major(av) < _OLDEST:
        raise ValueError(advice)
    return av


def open_input(source: Any, **arguments: Any) -> Any:
    """Open a container whose tags may be in any encoding."""
    av = require_pyav("video")
    if _major(av) < 19:  # Later ones are lenient by themselves, and refuse this argument.
        arguments["metadata_errors"] = "replace"
    return av.open(source, **arguments)


def has_pyav() -> bool:
    try:
        require_pyav("")
    except ValueError:
        return False
    return True


def _major(av: Any) -> int:
    return int(av.__version__.split(".")[0])
