"""The folds of a cross-validation. A scene is never on both sides of a split."""

from __future__ import annotations

from collections.abc import Collection


def deal(scenes: Collection[str], held_out: Collection[str], folds: int) -> dict[str, int]:
    """Return the fold of each scene that is not held out."""
    if unknown := set(held_out) - set(scenes):
        raise ValueError(f"there is no scene {min(unknown)!r} to hold out")
    fitted = sorted(set(scenes) - set(held_out))
    if len(fitted) < folds:
        raise ValueError(f"{folds} folds need as many scenes, and there are {len(fitted)}: lower --folds")
    return {scene: index % folds for index, scene in enumerate(fitted)}
