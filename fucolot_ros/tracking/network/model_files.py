"""NanoTrack's files, by Honglin Chu, under the Apache License 2.0. They are not part of this package."""

from __future__ import annotations

import hashlib
import os
import shlex
from pathlib import Path
from typing import NamedTuple

SOURCE = (
    "https://raw.githubusercontent.com/HonglinChu/SiamTrackers/"
    "248663fde6bf7c40190cf10ee396d5662919ecd3/NanoTrack/models"
)


class ModelFile(NamedTuple):
    """A file that the network needs: where its author keeps it, and how to recognise it."""

    source_folder: str
    name: str
    size: int
    sha256: str

    def matches(self, content: bytes) -> bool:
        """Return whether these bytes are the file."""
        return hashlib.sha256(content).hexdigest() == self.sha256

    def is_in(self, folder: Path) -> bool:
        """Return whether a folder has the file, undamaged."""
        path = folder / self.name
        return path.is_file() and path.stat().st_size == self.size and self.matches(path.read_bytes())

    def check_replaceable(self, folder: Path) -> None:
        """Raise a ValueError if what has this file's name in the folder may be the user's own."""
        path = folder / self.name
        if path.is_symlink() or (path.exists() and not _is_ours(folder)):
            raise ValueError(
                f"{path} is damaged, or is another model, and is not ours to replace: "
                "move it away or choose another folder, and install the network there"
            )

    def find(self, folder: Path) -> Path:
        """Return its path, or raise a ValueError that says what to run."""
        if self.is_in(folder):
            return folder / self.name
        self.check_replaceable(folder)
        fault = "is damaged, or is another model" if (folder / self.name).exists() else "is missing"
        option = "" if _is_ours(folder) else f" --to {shlex.quote(str(folder))}"
        raise ValueError(f"{folder / self.name} {fault}: run `fucolot model install{option}`")


VERSION_2 = (
    ModelFile(
        "nanotrackv2",
        "nanotrack_backbone_sim.onnx",
        1056849,
        "530bdd0cd00f19afab79a863e71ba71e3312395a5dc9151af675082bdaaa2fc4",
    ),
    ModelFile(
        "nanotrackv2",
        "nanotrack_head_sim.onnx",
        726198,
        "0d8c0637be849f092cc7236cae02e55c8b9455ebe37ba50601d6115db4247cd9",
    ),
)
"""The backbone and head that OpenCV's tracker runs."""
VERSION_3 = (
    ModelFile(
        "nanotrackv3",
        "nanotrack_backbone.onnx",
        1431635,
        "50be1320abf9384fd3479ea829f95e244cf3f3838190c5ab60c750fb8c1ce828",
    ),
    ModelFile(
        "nanotrackv3",
        "nanotrack_head.onnx",
        1183740,
        "75357903be3f4817c965af16cb5a11fd32b1467f597a408405a98635ac63f61d",
    ),
)
"""Those that the `assisted` preset runs."""


def model_folder(chosen: str | Path = "") -> Path:
    """Return the chosen folder, or else ours in the user's data folder."""
    if chosen:
        return Path(os.path.expanduser(chosen))
    data = os.environ.get("XDG_DATA_HOME", "")
    return Path(
        data if os.path.isabs(data) else os.path.expanduser("~/.local/share"), "fucolot_ros", "models"
    )


def _is_ours(folder: Path) -> bool:
    return os.path.realpath(folder) == os.path.realpath(model_folder())
