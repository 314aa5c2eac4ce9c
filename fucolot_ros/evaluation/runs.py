"""A run is one pass over a sequence, as it is or varied. `NAME@crop@mirrored` names one.

run = load_runs(folder, ["uav123_person12"])[0]
run.first_box, run.truth, run.frames()
"""

from __future__ import annotations

import fnmatch
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..io.text import read_text
from ..tracking import Box
from .layouts import find_sequences
from .metrics import intersection
from .sequence import Sequence

CROP_SHARE = 0.4
SHIFT_SHARE = 0.1
LATE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Run:
    name: str
    group: str
    sequence: Sequence
    indices: range
    """Which of the sequence's frames, in order."""
    truth: np.ndarray
    """As `Sequence.truth`, but for this run's frames and in their pixels."""
    window: tuple[int, int, int, int] | None = None
    mirrored: bool = False
    shift: float = 0.0

    @property
    def first_box(self) -> Box:
        """What the tracker is given."""
        x, y, width, height = self.truth[0].tolist()
        return x + self.shift * width, y + self.shift * height, width, height

    @property
    def backwards(self) -> bool:
        return self.indices.step < 0

    def frames(self) -> Iterator[np.ndarray]:
        """Yield one frame for each row of `truth`."""
        for index, frame in numbered_frames(self.sequence, self.backwards):
            if index in self.indices:
                yield self.view(frame)

    def view(self, frame: np.ndarray) -> np.ndarray:
        """Turn a frame of the sequence into this run's."""
        if self.window:
            x, y, width, height = self.window
            frame = frame[y : y + height, x : x + width]
        return np.ascontiguousarray(frame[:, ::-1] if self.mirrored else frame)

    def vary(self, variation: str) -> Run:
        """Apply one of `VARIATIONS`, unless it has been applied."""
        if variation not in VARIATIONS:
            raise ValueError(f"unknown variation {variation!r}: choose from {', '.join(VARIATIONS)}")
        if variation in self.name.split("@")[1:]:
            return self
        return _from_first_sight(VARIATIONS[variation](replace(self, name=f"{self.name}@{variation}")))


def numbered_frames(sequence: Sequence, backwards: bool) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each frame with its index in the sequence."""
    for count, frame in enumerate(sequence.frames(backwards)):
        yield len(sequence.truth) - 1 - count if backwards else count, frame


def load_runs(folder: str | Path, choice: Collection[str] = ()) -> list[Run]:
    """Return the runs that the folder's groups.tsv lists, or else one for each sequence.

    `choice` narrows them by group, by name or by a pattern such as `uav*`. It may also name `NAME@variation`.
    """
    folder = Path(folder)
    found = list(find_sequences(folder))
    if not found:
        raise ValueError(f"{folder}: no labelled sequences in the UAV123, OTB, VOT or video layout")
    ambiguous = max(Counter(sequence.name for _, sequence in found).values()) > 1
    plain: dict[str, Run] = {}
    for group, sequence in found:
        name = f"{group}/{sequence.name}" if ambiguous else sequence.name
        if name in plain:
            raise ValueError(f"{sequence.labels} and {plain[name].sequence.labels} are both {name}")
        plain[name] = _from_first_sight(
            Run(name, group, sequence, range(len(sequence.truth)), sequence.truth)
        )
    runs = _read_groups(folder / "groups.tsv", plain) if (folder / "groups.tsv").exists() else plain

    chosen: dict[str, Run] = {}
    for word in choice:
        matches = [run for run in runs.values() if _matches(run, word)]
        chosen.update((run.name, run) for run in matches or [_named(word, plain, folder)])
    return list((chosen or runs).values())


def _matches(run: Run, word: str) -> bool:
    names = (run.name, run.name.rpartition("/")[2])
    return word in (run.group, *names) or any(fnmatch.fnmatchcase(name, word) for name in names)


def _read_groups(path: Path, plain: dict[str, Run]) -> dict[str, Run]:
    """Each line is a group's name and then those of its runs."""
    runs: dict[str, Run] = {}
    for line in read_text(path).translate(str.maketrans(',;"', "   ")).splitlines():
        words = line.split()
        if (
            words
            and not words[0].startswith(("#", "sep="))
            and line.lower().split() != ["group", "sequences"]
        ):
            for name in words[1:]:
                if name in runs:
                    raise ValueError(f"{path}: {name} is listed twice")
                runs[name] = replace(_named(name, plain, path), group=words[0])
    if not runs:
        raise ValueError(f"{path}: it lists no runs")
    return runs


def _named(name: str, plain: dict[str, Run], where: Path) -> Run:
    sequence, *variations = name.split("@")
    if sequence not in plain:
        known = ", ".join(list(plain)[:5]) + (", ..." if len(plain) > 5 else "")
        raise ValueError(f"{where}: there is no sequence {sequence!r} among {known}")
    run = plain[sequence]
    for variation in variations:
        run = run.vary(variation)
    return run


def _select(run: Run, frames: slice) -> Run:
    return replace(run, indices=run.indices[frames], truth=run.truth[frames])


def _from_first_sight(run: Run) -> Run:
    present = np.flatnonzero(~np.isnan(run.truth[:, 0]))
    if not present.size:
        raise ValueError(f"{run.sequence.labels}: the target is absent in every frame of {run.name}")
    return _select(run, slice(int(present[0]), None))


def _crop(run: Run) -> Run:
    """The paper's re-detection experiment (section 4.3): a fixed window that the target keeps leaving."""
    full_width, full_height = run.sequence.size
    width, height = (max(round(side * CROP_SHARE), 1) for side in run.sequence.size)
    x, y, w, h = run.truth[0]
    left = min(max(math.floor(x + w / 2 - width / 2), 0), full_width - width)
    top = min(max(math.floor(y + h / 2 - height / 2), 0), full_height - height)
    inside = intersection(run.truth, np.array([left, top, width, height]))
    absent = inside[:, 2:].prod(axis=1) < 0.5 * run.truth[:, 2:].prod(axis=1)
    inside[absent] = np.nan
    source_left = full_width - width - left if run.mirrored else left
    return replace(run, truth=inside - (left, top, 0, 0), window=(source_left, top, width, height))


def _mirror(run: Run) -> Run:
    truth = run.truth.copy()
    truth[:, 0] = (run.window[2] if run.window else run.sequence.size[0]) - truth[:, 0] - truth[:, 2]
    return replace(run, truth=truth, mirrored=True)


def _start_late(run: Run) -> Run:
    present = np.flatnonzero(~np.isnan(run.truth[:, 0]))
    return _select(run, slice(int(present[int(LATE_SHARE * len(present))]), None))


VARIATIONS: dict[str, Callable[[Run], Run]] = {
    "crop": _crop,
    "shifted": lambda run: replace(run, shift=SHIFT_SHARE),
    "late": _start_late,
    "reversed": lambda run: _select(run, slice(None, None, -1)),
    "mirrored": _mirror,
    "halved": lambda run: _select(run, slice(None, None, 2)),
}
