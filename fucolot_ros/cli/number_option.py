"""An option that is a number. `fucolot doctor` uses it, so it must load where OpenCV does not."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import Any


def number(kind: type, low: float, high: float = math.inf) -> Callable[[str], Any]:
    """Return an argparse type for a finite number in a range."""

    def parse(text: str) -> Any:
        try:
            if math.isfinite(float(text)) and low <= (value := kind(text)) <= high:
                return value
        except (ValueError, ArithmeticError):
            pass
        span = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
        noun = "whole number" if kind is int else "number"
        raise argparse.ArgumentTypeError(f"{text!r} is not a {noun} {span}")

    return parse
