"""The parameter `target_file`: keeping the node's targets across a restart."""

from __future__ import annotations

import threading
from collections.abc import Callable
from pathlib import Path

from ..files import target_file
from ..files.target_file import SavedTarget

_PERIOD, _SLOW_PERIODS = 0.2, 10
"""Seconds between two looks at the targets. Newer views alone are written only at every so many looks."""


def read_kept(path: Path) -> list[SavedTarget]:
    """Return the file's targets, if it exists. Any other file is refused, because it would be overwritten."""
    try:
        return target_file.read_existing(path)
    except ValueError as error:
        raise ValueError(f"target_file: cannot use {path}: {error}. Move it, or name another") from None


class TargetKeeper:
    """A thread that writes the targets, by id, whenever they have changed. It never holds up tracking."""

    def __init__(
        self, path: Path, targets: Callable[[], dict[int, SavedTarget]], warn: Callable[[str], None]
    ) -> None:
        self._path, self._targets, self._warn = path, targets, warn
        self._written = targets()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="target_file", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Write them a last time."""
        self._stopping.set()
        self._thread.join(2.0)

    def _keep(self) -> None:
        looks = 0
        while not self._stopping.wait(_PERIOD):
            looks += 1
            self._write_if(_newer_views if looks % _SLOW_PERIODS == 0 else _changed_by_the_operator)
        self._write_if(_newer_views)

    def _write_if(self, differs: Callable[[SavedTarget, SavedTarget], bool]) -> None:
        targets, written = self._targets(), self._written
        if targets.keys() == written.keys() and not any(
            differs(targets[key], written[key]) for key in targets
        ):
            return
        try:
            target_file.write(self._path, list(targets.values()))
        except (ValueError, OSError) as error:
            self._warn(f"the targets are not kept in target_file: {error}")
            self._stopping.wait(_SLOW_PERIODS * _PERIOD)
        else:
            self._written = targets


def _changed_by_the_operator(now: SavedTarget, before: SavedTarget) -> bool:
    return now.views[0].pixels is not before.views[0].pixels or now.label != before.label


def _newer_views(now: SavedTarget, before: SavedTarget) -> bool:
    return now.surroundings.pixels is not before.surroundings.pixels or now.label != before.label
