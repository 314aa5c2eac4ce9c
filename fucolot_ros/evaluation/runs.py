"""A run is one pass over a sequence, as it is or varied. `NAME@crop@from120@mirrored` names one.

run = load_runs(folder, ["uav123_person12"])[0]
run.first_box, run.truth, run.frames()
"""

from __future__ import annotations

import fnmatch
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import binary_erosion

from ..io.text import read_text
from ..tracking import Box, box_at
from ..tracking.boxes import MIN_SIDE
from .footage import Footage, Labelled
from .layouts import find_sequences
from .returns import UnfitFootage
from .variations import VARIATIONS

FRAME_RATE = 30
"""Label files have no times. The tracker compares intervals with one another, so any rate will do."""

_CLEAR_FRAMES = 5
"""So close to an absence the target is often half hidden, and no one would mark it there."""


@dataclass(frozen=True, eq=False)
class Run:
    """Footage to track from its first box, under a name and in a group whose scores are averaged."""

    name: str
    group: str
    scene: str
    """Runs of one scene show the same footage or shoot, so they are not independent."""
    footage: Footage

    @property
    def sequence(self) -> Labelled:
        """The labelled sequence that the footage is taken from."""
        return self.footage.sequence

    @property
    def truth(self) -> np.ndarray:
        """As `Sequence.truth`, but for this run's frames and in their pixels."""
        return self.footage.truth

    @property
    def first_box(self) -> Box:
        """The box that the tracker is given, which is the first label unless a variation changes it."""
        x, y, width, height = self.truth[0].tolist()
        if click := self.footage.click:
            clicked = np.clip((x + click[0] * width, y + click[1] * height), 0, self.footage.size)
            return box_at(self.footage.first_frame(), *clicked.tolist())
        shift, nudge = self.footage.shift, self.footage.nudge
        return x + shift * width + nudge, y + shift * height + nudge, width, height

    @property
    def intervals(self) -> list[float]:
        """Seconds from each frame to the next. A gap before a return is not told of."""
        steps = np.abs(np.diff(self.footage.indices))
        if self.footage.phases is not None:
            steps[np.diff(self.footage.phases) != 0] = 1
        return (steps / FRAME_RATE).tolist()

    @property
    def zooms(self) -> list[float | None]:
        """The focal length of each frame after the first over the one before, where the tracker is told."""
        lengths = self.footage.focal_lengths
        return [None] * (len(self.truth) - 1) if lengths is None else (lengths[1:] / lengths[:-1]).tolist()

    def frames(self) -> Iterator[np.ndarray]:
        """Yield one frame for each row of `truth`."""
        return self.footage.frames()

    def from_frame(self, number: int) -> Run:
        """Return the run that starts at this frame of this one, and goes to its further end."""
        if number == 0:
            return self
        return replace(self, name=f"{self.name}@from{number}", footage=from_anchor(self.footage, number))

    def from_anchors(self, count: int) -> list[Run]:
        """Return this run, and others that start elsewhere in it: up to `count` in all."""
        return [self.from_frame(number) for number in spread_anchors(self.footage, count)]

    def vary(self, variation: str, seed: int = 0) -> Run:
        """Apply one of `VARIATIONS`, unless it has been applied. The name and `seed` fix its details."""
        if variation not in VARIATIONS:
            raise ValueError(f"unknown variation {variation!r}: choose from {', '.join(VARIATIONS)}")
        if variation in self.name.split("@")[1:]:
            return self
        name = f"{self.name}@{variation}"
        rng = np.random.default_rng([seed, *name.encode(errors="surrogateescape")])
        try:
            footage = VARIATIONS[variation](self.footage, rng)
        except UnfitFootage as cause:
            raise UnfitFootage(f"{name} cannot be made: {cause}") from None
        return _from_first_sight(replace(self, name=name, footage=footage))


def varied_runs(runs: Iterable[Run], variation: str, seed: int = 0) -> Iterator[Run]:
    """Yield each run varied, in a group of that name. Any that is unfit for such a return is left out."""
    for run in runs:
        with suppress(UnfitFootage):
            yield replace(run.vary(variation, seed), group=variation)


def load_runs(folders: str | Path | Sequence[Path], choice: Collection[str] = ()) -> list[Run]:
    """Return the runs that each folder's groups.tsv lists, or else one for each of its sequences.

    `choice` narrows them by group, by name or by a pattern such as `uav*`. It may also name `NAME@variation`.
    """
    folders = [Path(folders)] if isinstance(folders, str | Path) else folders
    scenes = _read_scenes(folders)
    plain: dict[str, Run] = {}
    runs: dict[str, Run] = {}
    for folder in folders:
        own = _plain_runs(folder, scenes)
        if twice := own.keys() & plain.keys():
            raise ValueError(f"two folders have a run called {min(twice)}")
        plain |= own
        runs |= _read_groups(folder / "groups.tsv", own) if (folder / "groups.tsv").exists() else own

    chosen: dict[str, Run] = {}
    for word in choice:
        matches = [run for run in runs.values() if _matches(run, word)]
        chosen.update(
            (run.name, run) for run in matches or [_named(word, plain, ", ".join(map(str, folders)))]
        )
    return list((chosen or runs).values())


def _read_scenes(folders: Sequence[Path]) -> dict[str, str]:
    """Each line has a sequence first and its scene last. The sequence may be in any of the folders."""
    paths = (folder / "scenes.tsv" for folder in folders)
    return {words[0]: words[-1] for path in paths if path.exists() for words in _read_words(path)}


def _plain_runs(folder: Path, scenes: dict[str, str]) -> dict[str, Run]:
    found = list(find_sequences(folder))
    if not found:
        raise ValueError(f"{folder}: no labelled sequences in the UAV123, OTB, VOT, MOT or video layout")
    ambiguous = max(Counter(sequence.name for _, sequence in found).values()) > 1
    plain: dict[str, Run] = {}
    for group, sequence in found:
        name = f"{group}/{sequence.name}" if ambiguous else sequence.name
        if name in plain:
            raise ValueError(f"{sequence.labels} and {plain[name].sequence.labels} are both {name}")
        plain[name] = _from_first_sight(Run(name, group, scenes.get(name, name), Footage.of(sequence)))
    return plain


def _matches(run: Run, word: str) -> bool:
    names = (run.name, run.name.rpartition("/")[2])
    return word in (run.group, *names) or any(fnmatch.fnmatchcase(name, word) for name in names)


def _read_words(path: Path) -> list[list[str]]:
    """Return the words of each line that has any, however a spreadsheet has parted them."""
    lines = (line.split() for line in read_text(path).translate(str.maketrans(',;"', "   ")).splitlines())
    return [words for words in lines if words and not words[0].startswith(("#", "sep="))]


def _read_groups(path: Path, plain: dict[str, Run]) -> dict[str, Run]:
    """Each line is a group's name and then those of its runs."""
    runs: dict[str, Run] = {}
    for group, *names in _read_words(path):
        if " ".join([group, *names]).lower() == "group sequences":
            continue
        for name in names:
            if name in runs:
                raise ValueError(f"{path}: {name} is listed twice")
            runs[name] = replace(_named(name, plain, path), group=group)
    if not runs:
        raise ValueError(f"{path}: it lists no runs")
    return runs


def _named(name: str, plain: dict[str, Run], where: Path | str) -> Run:
    sequence, *variations = name.split("@")
    if sequence not in plain:
        known = ", ".join(list(plain)[:5]) + (", ..." if len(plain) > 5 else "")
        raise ValueError(f"{where}: there is no sequence {sequence!r} among {known}")
    run = plain[sequence]
    for variation in variations:
        anchor = re.fullmatch(r"from([0-9]{1,9})", variation)
        run = run.from_frame(int(anchor[1])) if anchor else run.vary(variation)
    return run


def _from_first_sight(run: Run) -> Run:
    present = run.footage.present
    if not present.size:
        raise ValueError(f"{run.sequence.labels}: the target is absent in every frame of {run.name}")
    return replace(run, footage=run.footage.select(slice(int(present[0]), None)))


def spread_anchors(footage: Footage, count: int) -> list[int]:
    """Return up to `count` frame numbers, evenly spread from the first frame to the last good one."""
    markable = (footage.truth[:, 2:] >= MIN_SIDE).all(axis=1)
    good = np.flatnonzero(binary_erosion(markable, np.ones(2 * _CLEAR_FRAMES + 1), border_value=1))
    if not good.size:
        return [0]
    places = np.linspace(0, len(good) - 1, min(count, len(good))).round().astype(int)
    return [0, *good[places[1:]].tolist()]


def from_anchor(footage: Footage, number: int) -> Footage:
    """Return the footage from this frame to its further end: backwards, if the frame is past the middle."""
    if number not in footage.present:
        raise ValueError(f"{footage.sequence.labels}: no target is labelled in frame {number} of this run")
    forwards = number <= (len(footage.truth) - 1) / 2
    return footage.select(slice(number, None, 1 if forwards else -1))
