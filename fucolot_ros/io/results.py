"""The result CSV. Columns are found by name, and may be added but never changed or removed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..geometry.geodesy import LocalMap
from .text import read_rows

COLUMNS = ("frame", "stamp", "state", "lost", "confidence", "x", "y", "w", "h")
DROPPED = "DROPPED"
"""The state of a frame that could not be decoded."""

_COMPARED = tuple(name for name in COLUMNS if name != "stamp")  # Spreadsheets round stamps.
_STATES = ("TRACKING", "LOST", DROPPED, "PENDING", "NO_IMAGES")
_FLAGS = {"0": False, "0.0": False, "false": False, "1": True, "1.0": True, "true": True}
_DEGREES = ("latitude", "longitude")
_ROUNDING = 1e-9
_MAX_TITLE_LINES = 20


class Position(NamedTuple):
    """The columns of a located target: metres in the poses' frame, and then its place on the Earth or NaN."""

    east: float
    north: float
    up: float
    error: float
    latitude: float = math.nan
    longitude: float = math.nan
    altitude: float = math.nan
    fix_error: float = math.nan


def header_line(several: bool, located: bool) -> str:
    """Return the first line, for one target or several, and with positions or without."""
    return ",".join((*COLUMNS, *["target"] * several, *Position._fields * located)) + "\n"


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
    position: Position | None = None

    def format(self, stamp: str, located: bool = False) -> str:
        """Return the row's line. It has only numbers and fixed words, so nothing needs quoting."""
        box = [f"{round(value, 3) + 0.0:.3f}" for value in self.box] if self.box else [""] * 4
        fields = [str(self.frame), stamp, self.state, str(int(self.lost)), f"{self.confidence:.4f}", *box]
        fields += [str(self.target)] if self.target else []
        for name in Position._fields * located:
            value, digits = getattr(self.position, name, math.nan), 8 if name in _DEGREES else 3
            fields.append("" if math.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}")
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
    position = None
    if any(fields.get(name) for name in Position._fields[:3]):
        position = Position(*(number(name) if fields.get(name) else math.nan for name in Position._fields))
    return Row(int(number("frame")), state, lost, number("confidence"), box, target, position)


class Comparison:
    """Holds rows, as they come, against an earlier result, and remembers the first difference."""

    def __init__(self, path: Path, pixels: float, confidence: float, metres: float = 0.5) -> None:
        self._expected = read_results(path)
        self._pixels, self._confidence, self._metres = pixels, confidence, metres
        self._first: str | None = None
        # A bad line shows now, not after an hour's tracking.
        if not (kinds := {row.position is not None for row in read_results(path)}):
            raise ValueError(f"{path}: the result has no rows")
        self.has_positions = True in kinds
        """Whether the earlier result has any. Only then are positions compared."""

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
        return self._differ_in_place(row.position, expected.position) if self.has_positions else None

    def _differ_in_place(self, ours: Position | None, theirs: Position | None) -> str | None:
        if not (ours and theirs):
            return "there is a position in only one of the two" if ours or theirs else None
        distances = {"position": math.dist([round(each, 3) for each in ours[:3]], theirs[:3])}
        if not math.isnan(theirs.latitude):
            if math.isnan(ours.latitude):
                return "there is no latitude and longitude"
            apart = LocalMap(*theirs[4:6]).to_metres(round(ours.latitude, 8), round(ours.longitude, 8))
            distances["latitude and longitude"] = math.hypot(*apart)
        for name, distance in distances.items():
            if not distance <= self._metres + _ROUNDING:
                return f"the {name} is {distance:.3f} m from the expected one, not within {self._metres:g} m"
        return None
