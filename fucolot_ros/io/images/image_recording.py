"""A folder of images, or one file of many pages, as a recording."""

from __future__ import annotations

from collections.abc import Generator
from pathlib import Path

from ..recording import DEFAULT_FPS, FRAME_ID, Recording, Shot
from .folder import list_images, warn_of_unread
from .pages import animation_rate, count_pages, read_pictures


class ImageRecording(Recording):
    """Images at even intervals, the first at time zero. A file of several pages gives them all."""

    def __init__(self, path: Path, fps: float | None, apply_exif: bool) -> None:
        self.fps, self._apply_exif = fps or DEFAULT_FPS, apply_exif
        if not path.is_dir():
            self.files, self.frame_count = [path], count_pages(path)
            self.fps = fps or animation_rate(path) or DEFAULT_FPS
            return
        self.files = list_images(path)
        if not self.files:
            raise ValueError(f"{path}: the folder holds neither images nor a bag")
        self.frame_count = len(self.files)  # Pages are not counted, which would open every file.
        warn_of_unread(path)

    def shots(self) -> Generator[Shot, None, None]:
        """Read the files one after another."""
        pictures = ((path, image) for path in self.files for image in read_pictures(path, self._apply_exif))
        for index, (path, image) in enumerate(pictures):
            time = round(index * 1e9 / self.fps)
            yield Shot(index, time, time, FRAME_ID, image, file=path)
