"""PyAV, which is optional: it has no rosdep key."""

from __future__ import annotations

from typing import Any

from ...extras import PYAV


def require_pyav(purpose: str) -> Any:
    """Return the module, or raise a ValueError that says what to install."""
    return PYAV.require(purpose)


def open_input(source: Any, **arguments: Any) -> Any:
    """Open a container whose tags may be in any encoding."""
    av = require_pyav("video")
    if _major(av) < 19:  # Later ones are lenient by themselves, and refuse this argument.
        arguments["metadata_errors"] = "replace"
    return av.open(source, **arguments)


def has_pyav() -> bool:
    return PYAV.is_usable()


def _major(av: Any) -> int:
    return int(av.__version__.split(".")[0])
