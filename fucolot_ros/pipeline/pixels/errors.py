"""How a bad image is reported: an error that drops it, or a warning that is given once."""

from __future__ import annotations

import logging
import re

MAX_PIXELS = 64_000_000

_log = logging.getLogger(__name__)
_DETAILS = re.compile(r"""\bb(['"]).*?(?<!\\)\1|(?<!\w)'[^']*'|0x[0-9a-f]+|-?\d[\d.e+-]*""")
"""Quoted bytes, quoted text and numbers."""
_MAX_KINDS_OF_WARNING = 20
_warned_of: set[str] = set()


class ImageError(ValueError):
    """An image cannot be used. The message names the cause."""


def check_size(width: int, height: int) -> None:
    """Raise an ImageError for an image that is empty or over the limit."""
    if width <= 0 or height <= 0:
        raise ImageError(f"the image is empty: {width}x{height}")
    if width * height > MAX_PIXELS:
        raise ImageError(f"the {width}x{height} image is over the limit of {MAX_PIXELS // 10**6} megapixels")


def message_kind(text: str) -> str:
    """Return a message without its numbers and quotes, which change from frame to frame."""
    return _DETAILS.sub("", text)


def warn_once(text: str) -> None:
    """Log a warning, unless this process has logged one of the same `message_kind`.

    A camera's quirk is in every one of its frames, and would otherwise flood the terminal.
    """
    kind = message_kind(text)
    if kind not in _warned_of and len(_warned_of) < _MAX_KINDS_OF_WARNING:
        _warned_of.add(kind)
        _log.warning("%s", text)
