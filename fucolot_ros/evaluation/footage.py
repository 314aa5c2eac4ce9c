"""Some of a sequence's frames, in some order and perhaps edited, with their labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from pathlib import Path
from typing import Protocol

import numpy as np

from ..tracking.boxes import intersection

MIN_VISIBLE = 0.5
"""With less of its box in sight, the target counts as absent."""

Edit = Callable[[np.ndarray, int], np.ndarray]
"""Takes a frame and its number in the footage that was edited. It must leave the given frame alone."""


class Phase(IntEnum):
    """Where a frame stands in a run that takes the target away."""

    BEFORE = 0
    AWAY = 1
    BACK = 2


class Labelled(Protocol):
    """A `Sequence`, or something generated in its place."""

    @property
    def labels(self) -> Path:
        """The label file, for messages to name."""

    @property
    def truth(self) -> np.ndarray:
        """A row of (x, y, width, height) for each frame, which is NaN while the target is absent."""

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the frames."""

    def frames(self, backwards: bool = False) -> Iterator[np.ndarray]:
        """Yield one frame for each row of `truth`."""


@dataclass(frozen=True, eq=False)
class Footage:
    """What a tracker is shown in one run: frames of a sequence, perhaps edited, and their labels.

    A frame's *index* is its place in the sequence, and its *number* is its place in the footage. No pixels
    are kept: each frame is edited as it is read.
    """

    sequence: Labelled
    indices: np.ndarray
    """Which of the sequence's frames, in order."""
    truth: np.ndarray
    edits: tuple[tuple[Edit, dict[int, int]], ...] = ()
    """Each with the numbers that the sequence's frames had when it was made."""
    cut_to: tuple[int, int] | None = None
    """The width and height that an edit has cropped the frames to."""
    shift: float = 0.0
    """Share of its size by which the first box is off."""
    nudge: float = 0.0
    """Pixels by which it is off."""
    click: tuple[float, float] | None = None
    """Where in the first box, in shares of its sides, a click takes its place."""
    phases: np.ndarray | None = None
    """Each frame's `Phase`, in one of the `RETURNS`."""
    glimpses: np.ndarray | None = None
    """In those, the part of the target's box that is in sight, also where that is too little to count."""
    focal_lengths: np.ndarray | None = None
    """Each frame's, in any unit, if the tracker is to be told of them."""

    @classmethod
    def of(cls, sequence: Labelled) -> Footage:
        """Return a whole sequence, forwards and unedited."""
        return cls(sequence, np.arange(len(sequence.truth)), sequence.truth)

    @property
    def size(self) -> tuple[int, int]:
        """The width and height of the edited frames."""
        return self.cut_to or self.sequence.size

    @property
    def backwards(self) -> bool:
        """Whether the footage runs against the sequence's order."""
        return bool(self.indices[-1] < self.indices[0])

    @property
    def present(self) -> np.ndarray:
        """The numbers of the frames that show the target."""
        return np.flatnonzero(~np.isnan(self.truth[:, 0]))

    def __contains__(self, index: int) -> bool:
        return index in self._numbers

    def frames(self) -> Iterator[np.ndarray]:
        """Yield the edited frames in order."""
        for index, frame in numbered_frames(self.sequence, self.backwards):
            if index in self:
                yield self.view(frame, index)

    def first_frame(self) -> np.ndarray:
        """Return the edited first frame."""
        return next(self.frames())

    def view(self, frame: np.ndarray, index: int) -> np.ndarray:
        """Apply the edits to the sequence's frame of this index."""
        for edit, numbers in self.edits:
            frame = edit(frame, numbers[index])
        return np.ascontiguousarray(frame)

    def select(self, numbers: slice | np.ndarray) -> Footage:
        """Return the footage of these frames only, in the given order."""
        by_frame = {
            name: getattr(self, name) for name in ("indices", "truth", "phases", "glimpses", "focal_lengths")
        }
        return replace(self, **{name: each[numbers] for name, each in by_frame.items() if each is not None})

    def edited(self, edit: Edit, truth: np.ndarray | None = None) -> Footage:
        """Return the footage with one more edit, and with new labels if it moves or hides the target."""
        edits = (*self.edits, (edit, self._numbers))
        return replace(self, edits=edits, truth=self.truth if truth is None else truth)

    @cached_property
    def _numbers(self) -> dict[int, int]:
        return {index: number for number, index in enumerate(self.indices.tolist())}


def clipped_labels(truth: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """Return the boxes clipped to a picture, and NaN where too little is left."""
    inside = intersection(truth, np.array([0, 0, *size]))
    inside[inside[:, 2:].prod(axis=1) < MIN_VISIBLE * truth[:, 2:].prod(axis=1)] = np.nan
    return inside


def numbered_frames(sequence: Labelled, backwards: bool) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each frame with its index in the sequence."""
    for count, frame in enumerate(sequence.frames(backwards)):
        index = len(sequence.truth) - 1 - count if backwards else count
        yield index, frame
