"""Finds the sequences in a data set's folder, as it was downloaded.

| Layout | Frames                 | Labels                       | First pixel |
|--------|------------------------|------------------------------|-------------|
| UAV    | data_seq/SET/NAME/     | anno/SET/NAME.txt            | 1           |
| OTB    | NAME/img/              | NAME/groundtruth_rect*.txt   | 1           |
| VOT    | NAME/color/ or NAME/   | NAME/groundtruth.txt         | 0           |
| MOT    | NAME/img1/             | NAME/gt/gt.txt               | 1           |
| video  | NAME/video.*           | NAME/groundtruth.txt         | 0           |

LaSOT and GOT-10k are laid out like VOT, with further files that say when the target is absent.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..io.images.folder import list_files, list_images, natural_key
from ..io.labels import read_absences, read_labels, read_targets
from ..io.text import read_text
from ..io.video.files import VideoReader
from .sequence import Sequence

MAX_DEPTH = 3
"""How far below the given folder an archive may have unpacked its sequences."""

_VIDEO_SUFFIXES = (".mp4", ".mpg", ".mpeg", ".avi", ".mkv", ".mov", ".webm", ".m4v")
_OTB_FIRST_LABELLED = {"david": 300, "diving": 1, "football1": 1, "freeman3": 1, "freeman4": 1}
"""The OTB sequences that have more images than labels."""
_UAV_RANGE = re.compile(r"'name'\s*,\s*'(\w+)'[^\n]*?'startFrame'\s*,\s*(\d+)\s*,\s*'endFrame'\s*,\s*(\d+)")


def find_sequences(folder: Path, depth: int = MAX_DEPTH) -> Iterator[tuple[str, Sequence]]:
    """Yield each sequence in or below the folder, with the name of the set that it belongs to."""
    folder = folder.resolve() if folder.name in ("", "..") else folder
    if (folder / "anno").is_dir() and (folder / "data_seq").is_dir():
        yield from _uav(folder)
    elif label_files := sorted(folder.glob("groundtruth_rect*.txt")):
        for labels in label_files:
            if len(label_files) == 1 or read_text(labels).strip():  # Human4 comes with an empty first file.
                yield folder.absolute().parent.name, _otb(folder, labels)
    elif (labels := folder / "groundtruth.txt").exists():
        yield from _targets(folder, labels, origin=0)
    elif (labels := folder / "gt" / "gt.txt").exists():
        yield from _targets(folder, labels, origin=1)
    elif depth:
        for child in _subfolders(folder):
            yield from find_sequences(child, depth - 1)


def _subfolders(folder: Path) -> list[Path]:
    children = (path for path in folder.iterdir() if path.is_dir())
    return sorted((path for path in children if not path.name.startswith((".", "__MACOSX"))), key=natural_key)


def _frames(folder: Path) -> Path | list[Path]:
    for name in ("color", "img", "img1"):
        if (folder / name).is_dir() and (images := list_images(folder / name)):
            return images
    videos = list_files(folder, _VIDEO_SUFFIXES)
    videos = [path for path in videos if path.stem == "video"] or videos
    if len(videos) > 1:
        raise ValueError(f"{folder}: several videos; name the labelled one video{videos[0].suffix}")
    if frames := videos[0] if videos else list_images(folder):
        return frames
    raise ValueError(f"{folder}: there are labels, but no video and no images")


def _targets(folder: Path, labels: Path, origin: int) -> Iterator[tuple[str, Sequence]]:
    """Yield a sequence for each target in the labels."""
    frames = _frames(folder)

    def count_frames() -> int:
        return len(frames) if isinstance(frames, list) else sum(1 for _ in VideoReader(frames).pictures())

    targets = read_targets(labels, origin, count_frames)
    for target, truth in targets.items():
        truth[read_absences(folder, len(truth))] = math.nan
        name = f"{folder.name}.{target}" if len(targets) > 1 else folder.name
        yield folder.absolute().parent.name, Sequence(name, frames, labels, truth)


def _otb(folder: Path, labels: Path) -> Sequence:
    truth, frames = read_labels(labels, origin=1), _frames(folder)
    first = _OTB_FIRST_LABELLED.get(folder.name.lower())
    if first and isinstance(frames, list) and len(frames) >= first - 1 + len(truth):
        frames = frames[first - 1 :][: len(truth)]
    return Sequence(folder.name + labels.stem.removeprefix("groundtruth_rect"), frames, labels, truth)


def _uav(root: Path) -> Iterator[tuple[str, Sequence]]:
    """A label file covers a whole video, or a part of it (car1_2 of car1) that configSeqs.m locates."""
    config = root / "configSeqs.m"
    ranges = _UAV_RANGE.findall(read_text(config)) if config.exists() else []
    # UAV123 and UAV20L share names, but then also the range.
    starts = {(name, int(last) - int(first) + 1): int(first) for name, first, last in ranges}
    for subset in _subfolders(root / "anno"):
        for labels in list_files(subset, (".txt",)):
            truth = read_labels(labels, origin=1)
            images = list_images(_uav_video(root, labels))
            first = starts.get((labels.stem, len(truth)))
            if first is None and re.search(r"_\d+$", labels.stem) and len(images) > len(truth):
                first = _first_frame_of_part(labels, len(images), config)
            if first is not None:
                images = images[first - 1 :][: len(truth)]
            yield subset.name, Sequence(labels.stem, images, labels, truth)


def _uav_video(root: Path, labels: Path) -> Path:
    # UAV20L has no images of its own.
    for parent in (root / "data_seq" / labels.parent.name, root / "data_seq" / "UAV123"):
        for name in (labels.stem, re.sub(r"_\d+$", "", labels.stem)):
            if (parent / name).is_dir():
                return parent / name
    raise ValueError(f"{labels}: its images are not in {root / 'data_seq'}")


def _first_frame_of_part(labels: Path, image_count: int, config: Path) -> int:
    """Without configSeqs.m, a later part can be placed only if the parts add up to the whole video."""
    video, number = labels.stem.rsplit("_", 1)
    if int(number) == 1:
        return 1
    parts = [
        path
        for path in list_files(labels.parent, (".txt",))
        if re.fullmatch(rf"{re.escape(video)}_\d+", path.stem)
    ]
    lengths = [len(read_labels(path)) for path in parts]
    for shared in (1, 0):  # In UAV123 a part starts on the last frame of the one before.
        if sum(lengths) - shared * (len(parts) - 1) == image_count:
            return 1 + sum(length - shared for length in lengths[: parts.index(labels)])
    raise ValueError(f"{labels}: which frames of {video} these labels are for is not given in {config}")
