"""Ground-truth files: one box, polygon or absence a line, or the numbered rows of MOT."""

from __future__ import annotations

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import numpy as np

from .text import read_text, split_row, split_rows

MAX_COORDINATE = 1e6

_Rows = list[tuple[int, list[str]]]
"""Each row's line number and fields."""

_ABSENT = [math.nan] * 4
_MISSING = {"na", "n/a", "null", "none", "-nan(ind)"}
_COLUMN_NAMES = {"left": "x", "top": "y", "width": "w", "height": "h", "frameid": "frame", "trackid": "id"}
_FLAG_FILES = {
    "full_occlusion.txt": True,
    "out_of_view.txt": True,
    "absence.label": True,
    "cover.label": False,
}
"""LaSOT's and GOT-10k's files of one number a frame, and whether it is other than 0 for an absent target."""
_MASK = re.compile(r"m-?\d+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def read_labels(path: str | os.PathLike[str], origin: int = 0) -> np.ndarray:
    """Return the boxes of a file that has one target; see `read_targets`."""
    boxes, *others = read_targets(path, origin).values()
    if others:
        raise ValueError(f"{path}: it has {len(others) + 1} targets, where one is expected")
    return boxes


def read_targets(
    path: str | os.PathLike[str], origin: int = 0, count_frames: Callable[[], int] = lambda: 0
) -> dict[int, np.ndarray]:
    """Return by id each target's zero-based (x, y, width, height) in every frame, NaN where it is absent.

    `origin` is the file's number for the first pixel. A polygon or a VOT mask gives its upright hull. NaN,
    an empty box or VOT's lone 0 marks absence. MOT's rows leave such frames out, so for them `count_frames`
    is asked how many there are.
    """
    text = _SPREADSHEET_ERROR.sub(r"\1", read_text(path))  # Such a row is a frame, not a comment.
    # A spreadsheet may have put each row into one cell.
    rows = [(line, split_row(cells[0]) if len(cells) == 1 else cells) for line, cells in split_rows(text)]
    rows = _below_header(rows, path)
    if not rows:
        raise ValueError(f"{path}: there are no labels in it")
    is_mot = _is_mot([fields for _, fields in rows])
    _refuse_thousands([(line, fields[2:6]) for line, fields in rows] if is_mot else rows, text, path)
    if is_mot:
        targets = _mot_targets(rows, path, count_frames())
    else:
        targets = {1: np.array([_on_line(_parse_box, fields, path, line) for line, fields in rows])}
    return {target: boxes - (origin, origin, 0, 0) for target, boxes in targets.items()}


def read_absences(folder: Path, frames: int) -> np.ndarray:
    """Return for each frame whether a file beside the labels says that the target cannot be seen."""
    absent = np.zeros(frames, bool)
    for name, marks_absence in _FLAG_FILES.items():
        if (path := folder / name).exists():
            flags = re.findall(r'[^\s,;"]+', read_text(path))
            if len(flags) != frames or not all(map(str.isdecimal, flags)):
                raise ValueError(f"{path}: it must have a whole number for each of the {frames} labels")
            absent |= [bool(int(flag)) == marks_absence for flag in flags]
    return absent


def _below_header(rows: _Rows, path: str | os.PathLike[str]) -> _Rows:
    """Leave out a first row of names, and bring the columns into the order x, y, w, h."""
    names = [re.sub(r"^bb(ox)?|[_ ]", "", name.lower()) for name in rows[0][1]] if rows else []
    names = [_COLUMN_NAMES.get(name, name) for name in names]
    if not {"x", "y", "w", "h"} & set(names):
        return rows
    if names[:6] == ["frame", "id", *"xywh"]:
        return rows[1:]
    if sorted(names) != sorted("xywh"):  # Another column might say that the target is absent.
        raise ValueError(f"{path}, line {rows[0][0]}: the columns must be x, y, w and h alone, or MOT's")
    order = [names.index(name) for name in "xywh"]
    return [(line, [cells[i] for i in order] if len(cells) == 4 else cells) for line, cells in rows[1:]]


def _is_mot(rows: list[list[str]]) -> bool:
    """Tell rows of frame, id, x, y, w, h, confidence and up to three more from polygons."""
    numbered = []
    for fields in rows:
        with suppress(ValueError):
            frame, target, _, _, _, _, confidence, *rest = values = [float(field) for field in fields]
            if frame.is_integer() and target.is_integer() and len(rest) <= 3 and max(values) > 0:
                numbered.append((frame, target, abs(confidence) <= 1 or rest == [-1] * 3))
    confident = sum(has_confidence for _, _, has_confidence in numbered)
    if all(len(fields) in (1, 8) for fields in rows):  # Four corners may well be at the left border for long.
        return confident == len(rows)
    in_turn = sum(later[:2] == (frame + 1, target) for (frame, target, _), later in pairwise(numbered))
    return max(confident, in_turn) > len(rows) / 2


def _mot_targets(rows: _Rows, path: str | os.PathLike[str], frames: int) -> dict[int, np.ndarray]:
    table = np.array([_on_line(_parse_mot_row, fields, path, line) for line, fields in rows])
    first, last = min(int(table[:, 0].min()), 1), int(table[:, 0].max())
    if frames and last - first >= frames:
        raise ValueError(f"{path}: it labels frame {last}, but there are only {frames} frames")
    for column in table[:, 2:4].T:  # A confidence of 0 means "ignore this".
        if column.any():  # Some tools fill what they do not know with zeros.
            table[column == 0, 4:] = math.nan
    targets: dict[int, np.ndarray] = defaultdict(lambda: np.full((frames or last - first + 1, 4), math.nan))
    for (line, _), (frame, target, _, _, *box) in zip(rows, table.tolist(), strict=True):
        if not math.isnan(box[0]):
            boxes, index = targets[int(target)], int(frame) - first
            if not math.isnan(boxes[index, 0]):
                raise ValueError(f"{path}, line {line}: target {target:g} is in frame {frame:g} twice")
            boxes[index] = box
    if not targets:
        raise ValueError(f"{path}: the target is absent in every frame")
    return dict(sorted(targets.items()))


def _on_line(
    parse: Callable[[list[str]], list[float]], fields: list[str], path: str | os.PathLike[str], line: int
) -> list[float]:
    try:
        return parse(fields)
    except ValueError as error:
        raise ValueError(f"{path}, line {line}: {error}") from None


def _parse_mot_row(fields: list[str]) -> list[float]:
    """Return the frame, id, confidence, visible share and box. Only a row of nine tells what is visible."""
    values = [_parse_number(field) for field in fields]
    if not (7 <= len(values) <= 10 and values[0] >= 0 and values[0].is_integer() and values[1].is_integer()):
        raise ValueError("expected MOT's frame,id,x,y,w,h,confidence, as in the other lines")
    return [*values[:2], values[6], values[8] if len(values) == 9 else 1, *_parse_box(fields[2:6])]


def _refuse_thousands(rows: _Rows, text: str, path: str | os.PathLike[str]) -> None:
    """Among whole numbers, a spreadsheet's 1,200 or 1.200 is hardly a fraction, but could be."""
    marked = [(line, cell) for line, cells in rows for cell in cells if "." in cell]
    if marked and all(re.fullmatch(r"[1-9]\.\d{3}", cell) for _, cell in marked):
        line, cell = marked[0]
        as_typed = cell if cell in text else cell.replace(".", ",")
        raise ValueError(
            f"{path}, line {line}: {as_typed} is ambiguous: save it without a thousands separator"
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
