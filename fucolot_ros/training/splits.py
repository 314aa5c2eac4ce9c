"""Which runs show the same scene. A scene is never on both sides of a split."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path

from ..evaluation.runs import Run
from ..io.text import read_text


def scenes_of(runs: Iterable[Run], folders: Iterable[Path]) -> dict[str, str]:
    """Return the scene by run. A folder's scenes.tsv has a sequence first and its scene last on each line."""
    listed: dict[str, str] = {}
    for path in (folder / "scenes.tsv" for folder in folders):
        if path.exists():
            lines = read_text(path).translate(str.maketrans(',;"', "   ")).splitlines()
            listed.update((words[0], words[-1]) for line in lines if (words := line.split()))
    sequences = {run.name: run.name.partition("@")[0] for run in runs}
    return {name: listed.get(sequence, sequence) for name, sequence in sequences.items()}


def deal(scenes: Collection[str], held_out: Collection[str], folds: int) -> dict[str, int]:
    """Return the fold of each scene that is not held out."""
    if unknown := set(held_out) - set(scenes):
        raise ValueError(f"there is no scene {min(unknown)!r} to hold out")
    fitted = sorted(set(scenes) - set(held_out))
    if len(fitted) < folds:
        raise ValueError(f"{folds} folds need as many scenes, and there are {len(fitted)}: lower --folds")
    return {scene: index % folds for index, scene in enumerate(fitted)}
