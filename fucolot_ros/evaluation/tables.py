"""Tables of numbers as plain text."""

from __future__ import annotations

import math


def format_number(value: float, digits: int = 3) -> str:
    """Return a table's cell for a number, which is a dash for NaN."""
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def format_table(rows: list[list[str]]) -> str:
    """Line the cells up, the first column to the left and the others to the right, under a ruled heading."""
    first_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    heading, *body = (
        "  ".join([row[0].ljust(first_width), *map(str.rjust, row[1:], widths)]) for row in rows
    )
    return "\n".join([heading, "-" * len(heading), *body])
