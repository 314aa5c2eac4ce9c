"""Ground-truth files: one box, polygon or absence a line."""

from __future__ import annotations

import math
import os
import re

import numpy as np

from .text import read_text, split_row, split_rows

MAX_COORDINATE = 1e6

_ABSENT = [math.nan] * 4
_MISSING = {"na", "n/a", "null", "none", "-nan(ind)"}
_HEADERS = {("x", "y", "w", "h"), ("x", "y", "width", "height"), ("left", "top", "width", "height")}
_MASK = re.compile(r"m-?\d+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def read_labels(path: str | os.PathLike[str], origin: int = 0) -> np.ndarray:
    """Return zero-based (x, y, width, height) rows, NaN where the target is absent.

    `origin` is the file's number for the first pixel. A polygon or a VOT mask gives its upright hull. NaN,
    an empty box or VOT's lone 0 marks absence. A first line `x,y,w,h` is passed over.
    """
    text = _SPREADSHEET_ERROR.sub(r"\1", read_text(path))  # Such a row is a frame, not a comment.
    _refuse_thousands(text, path)
    boxes: list[list[float]] = []
    for line, fields in split_rows(text):
        if len(fields) == 1:
            fields = split_row(fields[0])  # A spreadsheet put the whole row into one cell.
        if not boxes and tuple(field.lower() for field in fields) in _HEADERS:
            continue
        try:
            boxes.append(_parse_box(fields))
        except ValueError as error:
            raise ValueError(f"{path}, line {line}: {error}") from None
    if not boxes:
        raise ValueError(f"{path}: there are no labels in it")
    return np.array(boxes) - (origin, origin, 0, 0)


def _refuse_thousands(text: str, path: str | os.PathLike[str]) -> None:
    """Among whole numbers, a spreadsheet's 1,200 or 1.200 is hardly a fraction, but could be."""
    marked = [cell for cell in re.split(r'[\s;"]+', text) if "," in cell or "." in cell]
    if marked and all(re.fullmatch(r"[1-9][.,]\d{3}", cell) for cell in marked):
        line = text.count("\n", 0, text.index(marked[0])) + 1
        raise ValueError(
            f"{path}, line {line}: {marked[0]} is ambiguous: save it without a thousands separator"
        )


def _parse_box(fields: list[str]) -> list[float]:
    if _MASK.fullmatch(fields[0]):
        fields = [fields[0][1:], *fields[1:4]]  # Its extent; the run lengths follow.
    values = [_parse_number(field) for field in fields]
    if len(values) == 1 and not values[0] > 0:
        return _ABSENT
    if len(values) != 4 and (len(values) < 8 or len(values) % 2):
        raise ValueError(f"expected x,y,w,h or the x,y of 4 or more corners, found {len(values)} numbers")
    if any(math.isnan(value) for value in values):
        if any(value > 0 for value in values):
            raise ValueError("only a part of the box is NaN")
        return _ABSENT
    if len(values) > 4:
        xs, ys = values[::2], values[1::2]
        values = [min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)]
    if values == [-1] * 4:
        return _ABSENT
    if min(values[2:]) < 0:
        raise ValueError(f"the size {values[2]:g}x{values[3]:g} is negative")
    return values if min(values[2:]) > 0 else _ABSENT


def _parse_number(field: str) -> float:
    try:
        value = math.nan if field.lower() in _MISSING else float(field)
    except ValueError:
        raise ValueError(f"{field[:40]!r} is not a number") from None
    if abs(value) > MAX_COORDINATE:
        raise ValueError(f"{field[:40]} is not a position in an image")
    return value
