"""Which files make up a bag. Needs no `rosbags`, so that any input can be asked whether it is one."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import yaml

from ..images.folder import list_files
from ..text import read_text

BAG_SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd", ".bag", ".bag.active")
METADATA = "metadata.yaml"

_KINDS = {
    b"\x89MCAP": ".mcap",
    b"SQLite format 3": ".db3",
    b"#ROSBAG V": ".bag",
    b"\x28\xb5\x2f\xfd": ".zstd",
}
_LYRICAL_NAME = re.compile(r"(\d+)_(.*)_\d{4}_\d\d_\d\d-\d\d_\d\d_\d\d\.(mcap|db3)(\.zstd)?")
_log = logging.getLogger(__name__)


def storage_kind(path: Path) -> str | None:
    """Return the ending that the file's content calls for, or None if it is no part of a bag."""
    with path.open("rb") as file:
        start = file.read(16)
    return next((kind for magic, kind in _KINDS.items() if start.startswith(magic)), None)


def find_bag_files(path: Path) -> list[Path]:
    """Return the storage files in order of recording; none if `path` is not a bag."""
    if path.is_dir():
        return _files_in_folder(path)
    if path.name == METADATA:
        return _files_in_folder(path.parent)
    if storage_kind(path):
        return [path]
    if path.name.lower().endswith(BAG_SUFFIXES):
        cause = "it does not start like one" if path.stat().st_size else "the file is empty"
        raise ValueError(f"{path}: not a bag: {cause}")
    return []


def _files_in_folder(folder: Path) -> list[Path]:
    found = list_files(folder, BAG_SUFFIXES)
    # Where both exist, the recorder was stopped while it compressed.
    files = [path for path in found if not (path.suffix == ".zstd" and path.with_suffix("") in found)]
    listed = _listed_files(folder)
    if listed:
        recordings = {_recording(name) for name in listed}
        ours = [path for path in files if _recording(path.name) in recordings] or files
        if others := [path.name for path in files if path not in ours]:
            _log.warning("%s: %s is left out: %s does not name it", folder, ", ".join(others), METADATA)
        files = ours
        present = {path.name.removesuffix(".zstd") for path in files}
        missing = ", ".join(name for name in listed if name.removesuffix(".zstd") not in present)
        if not files:
            raise ValueError(f"{folder}: the files that its {METADATA} names are missing: {missing}")
        if missing:
            _log.warning("%s: %s is missing: using the other files", folder, missing)
    elif len({_recording(path.name) for path in files}) > 1 or _starts_twice(files):
        raise ValueError(f"{folder} holds several recordings: name one, such as {files[0]}")
    elif files and ".bag" not in files[0].suffixes:
        _log.warning("%s has no readable %s: using the storage files as they are", folder, METADATA)
    return files


def _listed_files(folder: Path) -> list[str]:
    try:
        document = yaml.load(read_text(folder / METADATA), yaml.SafeLoader)
        return [Path(name).name for name in document["rosbag2_bagfile_information"]["relative_file_paths"]]
    except (OSError, ValueError, yaml.YAMLError, KeyError, TypeError, RecursionError):
        return []


def _starts_twice(files: list[Path]) -> bool:
    counters = [named[1] for path in files if (named := _LYRICAL_NAME.fullmatch(path.name))]
    return len(set(counters)) < len(counters)


def _recording(name: str) -> str:
    """`flight` for `flight_3.mcap.zstd`. ROS 1 and Lyrical also put the time of each split in its name."""
    if lyrical := _LYRICAL_NAME.fullmatch(name):
        return lyrical[2]
    return re.sub(r"(_?\d{4}(-\d\d){5})?(_\d+)?\.(mcap|db3|bag)(\.zstd|\.active)?$", "", name)
