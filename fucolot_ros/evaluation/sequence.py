"""A labelled video or list of images."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from ..io.images.folder import read_images
from ..io.video.files import VideoReader

REVERSE_BUFFER_BYTES = 1 << 30
"""The most decoded frames that are kept while a video plays backwards."""


@dataclass(frozen=True, eq=False)
class Sequence:
    """One target's frames and labels in a data set. `labels` is the file that `truth` was read from."""

    name: str
    source: Path | list[Path]
    """A video, or one image a frame."""
    labels: Path
    truth: np.ndarray
    """A zero-based (x, y, width, height) a frame, NaN while the target is absent."""

    def __post_init__(self) -> None:
        if np.isnan(self.truth).all():
            raise ValueError(f"{self.labels}: the target is absent in every frame")
        if isinstance(self.source, list) and len(self.source) != len(self.truth):
            raise self._mismatch(len(self.source))

    @cached_property
    def size(self) -> tuple[int, int]:
        """The width and height of the frames."""
        height, width = next(self.frames()).shape[:2]
        return width, height

    def frames(self, backwards: bool = False) -> Iterator[np.ndarray]:
        """Yield exactly one frame a label, or raise a ValueError."""
        if isinstance(self.source, list):
            return read_images(self.source[::-1] if backwards else self.source)
        return self._video_backwards() if backwards else self._video(self.source)

    def _video(self, path: Path) -> Iterator[np.ndarray]:
        frames, count = iter(VideoReader(path)), 0
        for frame in islice(frames, len(self.truth)):
            count += 1
            yield frame
        count += sum(1 for _ in frames)
        if count != len(self.truth):
            raise self._mismatch(count)

    def _video_backwards(self) -> Iterator[np.ndarray]:
        # Seeking is not exact in every format, so each stretch is decoded from the start.
        width, height = self.size
        stretch = max(REVERSE_BUFFER_BYTES // (width * height * 3), 1)
        for stop in range(len(self.truth), 0, -stretch):
            # The last stretch is read to the video's end, which checks the number of frames.
            end = None if stop == len(self.truth) else stop
            yield from reversed(list(islice(self.frames(), max(stop - stretch, 0), end)))

    def _mismatch(self, frames: int) -> ValueError:
        return ValueError(
            f"{self.labels}: {len(self.truth)} labels for {frames} frames; each frame needs one"
        )
