"""The result CSV. Columns are found by name, and may be added but never changed or removed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .text import read_rows

COLUMNS = ("frame", "stamp", "state", "lost", "confidence", "x", "y", "w", "h")
HEADER = ",".join(COLUMNS) + "\n"
HEADER_OF_SEVERAL = ",".join((*COLUMNS, "target")) + "\n"
DROPPED = "DROPPED"
"""The state of a frame that could not be decoded."""

_COMPARED = tuple(name for name in COLUMNS if name != "stamp")  # Spreadsheets round stamps.
_STATES = ("TRACKING", "LOST", DROPPED, "PENDING", "NO_IMAGES")
_FLAGS = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}
_ROUNDING = 1e-9
_MAX_TITLE_LINES = 20


@dataclass(frozen=True)
class Row:
    """What is known of one target in one frame: a row of the file, without its stamp."""

    frame: int
    state: str
    lost: bool
    confidence: float
    box: tuple[float, ...] | None
    target: int | None = None
    """Its id, where there are several."""

    def format(self, stamp: str) -> str:
        """Return the row's line. It has only numbers and fixed words, so nothing needs quoting."""
        box = [f"{round(value, 3) + 0.0:.3f}" for value in self.box] if self.box else [""] * 4
        fields = [str(self.frame), stamp, self.state, str(int(self.lost)), f"{self.confidence:.4f}", *box]
        fields += [str(self.target)] if self.target else []
        return ",".join(fields) + "\n"


def read_results(path: Path) -> Iterator[Row]:
    """Stream a result file, also after an editor or a spreadsheet has saved it."""
    rows = read_rows(path)
    header: list[str] = []
    for _, (_, fields) in zip(range(_MAX_TITLE_LINES), rows, strict=False):
        if "frame" in (names := [field.lower() for field in fields]) and len(names) > 1:
            header = names
            break
    if missing := [name for name in _COMPARED if name not in header]:
        raise ValueError(f"{path}: not a result of fucolot track: it has no column {missing[0]!r}")
    for line, fields in rows:
        try:
            if len(fields) > len(header):
                raise ValueError(f"{len(fields)} fields under a header of {len(header)}")
            yield _parse(dict.fromkeys(header, "") | dict(zip(header, fields, strict=False)))
        except ValueError as error:
            raise ValueError(f"{path}: line {line}: {error}") from None


def _parse(fields: dict[str, str]) -> Row:
    def number(name: str) -> float:
        try:
            if math.isfinite(value := float(fields[name])):
                return value
        except ValueError:
            pass
        raise ValueError(f"{name} must be a number, not {fields[name][:40]!r}")

    if (state := fields["state"].upper()) not in _STATES:
        raise ValueError(f"state must be one of {', '.join(_STATES)}, not {fields['state'][:40]!r}")
    if (lost := _FLAGS.get(fields["lost"].lower())) is None:
        raise ValueError(f"lost must be 0 or 1, not {fields['lost'][:40]!r}")
    box = tuple(number(name) for name in "xywh") if any(fields[name] for name in "xywh") else None
    target = int(number("target")) if fields.get("target", "").replace(".", "", 1).isdecimal() else None
    return Row(int(number("frame")), state, lost, number("confidence"), box, target)


class Comparison:
    """Holds rows, as they come, against an earlier result, and remembers the first difference."""

    def __init__(self, path: Path, pixels: float, confidence: float) -> None:
        self._expected = read_results(path)
        self._pixels, self._confidence = pixels, confidence
        self._first: str | None = None
        if not sum(1 for _ in read_results(path)):  # A bad line shows now, not after an hour's tracking.
            raise ValueError(f"{path}: the result has no rows")

    def add(self, row: Row) -> None:
        """Compare the next row with the expected one."""
        if self._first is None and (difference := self._differ(row, next(self._expected, None))):
            target = f", target {row.target}" if row.target else ""
            self._first = f"frame {row.frame}{target}: {difference}"

    def finish(self) -> str | None:
        """Return the first difference, if there is one."""
        if self._first is None and (extra := next(self._expected, None)):
            self._first = f"frame {extra.frame}: it is expected, but the input has ended"
        return self._first

    def _differ(self, row: Row, expected: Row | None) -> str | None:
        if expected is None:
            return "the expected result has ended"
        if row.frame != expected.frame:
            return f"the expected result has frame {expected.frame} in its place"
        if row.target and row.target != expected.target:
            other = f"target {expected.target}" if expected.target else "one target"
            return f"the expected result has {other}"
        if row.state != expected.state:
            return f"the state is {row.state}, expected {expected.state}"
        if row.lost != expected.lost:
            return f"lost is {int(row.lost)}, expected {int(expected.lost)}"
        if (row.box is None) != (expected.box is None):
            return "there is a box in only one of the two"
        for name, ours, theirs in zip("xywh", row.box or (), expected.box or (), strict=False):
            if abs(round(ours, 3) - theirs) > self._pixels + _ROUNDING:
                return f"{name} is {ours:.3f}, expected {theirs:.3f} within {self._pixels:g} px"
        if abs(round(row.confidence, 4) - expected.confidence) > self._confidence + _ROUNDING:
            wanted = f"{expected.confidence:.4f} within {self._confidence:g}"
            return f"confidence is {row.confidence:.4f}, expected {wanted}"
        return None
