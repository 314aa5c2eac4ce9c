"""A video file as a recording."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from pathlib import Path

from ..recording import FRAME_ID, Recording, Shot
from .files import VideoReader


class VideoRecording(Recording):
    """A video's frames, the first at time zero. They keep the file's own times, unless `fps` is given."""

    def __init__(self, path: Path, fps: float | None) -> None:
        self._reader, self._is_retimed = VideoReader(path), fps is not None
        self.fps = fps or self._reader.fps
        self.files, self.frame_count = [path], self._reader.frame_count

    def shots(self) -> Generator[Shot, None, None]:
        """Decode the file from its start."""
        return self._shots_from(0)

    def shots_towards(self, index: int) -> Iterator[Shot]:
        """Decode it from the key frame before this frame."""
        return self._shots_from(self._reader.key_frame_before(index))

    def _shots_from(self, start: int) -> Generator[Shot, None, None]:
        for index, (own_time, image) in enumerate(self._reader.pictures(start), start):
            time = round(index * 1e9 / self.fps) if self._is_retimed else own_time
            yield Shot(index, time, time, FRAME_ID, image)
