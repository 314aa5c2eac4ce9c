"""Opens whatever the user names as a `Recording`."""

from __future__ import annotations

from pathlib import Path

from .bags import require_rosbags
from .bags.parts import find_bag_files
from .images.folder import ImageRecording
from .images.pages import count_pages
from .recording import Recording
from .streams.address import Address
from .streams.live import LiveStream
from .video.files import VideoRecording


def open_recording(
    path: Path | Address,
    topic: str | None = None,
    fps: float | None = None,
    apply_exif: bool = False,
    ignore_clock: bool = False,
) -> Recording:
    """Tell the kind of input from its content, and open it, or raise a ValueError or an OSError.

    `topic` chooses among a bag's image topics. `fps` times the frames of a video or of images.
    `apply_exif` turns images as viewers do. `ignore_clock` stamps a live camera's images as they arrive.
    """
    if isinstance(path, Address):
        return LiveStream(path, ignore_clock)
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ValueError(f"{path} is neither a file nor a folder")
    if files := find_bag_files(path):
        require_rosbags()
        from .bags.bag_recording import BagRecording  # The other inputs work without rosbags.

        return BagRecording(path, files, topic)
    if path.is_dir() or count_pages(path) > 1:
        return ImageRecording(path, fps, apply_exif)
    return VideoRecording(path, fps)
