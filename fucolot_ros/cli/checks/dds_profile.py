"""Whether Fast DDS, as this shell sets it up, has room for the camera's images."""

from __future__ import annotations

import os
import re
import shlex
import shutil
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from ...interface.camera_sample import CameraSample
from .finding import Finding, Severity

_VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")
"""The names before and from Fast DDS 3."""
_SHARED_MEMORY = Path("/dev/shm")
_RAW_1080P = 1920 * 1080 * 3
_ROOM_FOR_OUR_PROFILE = 70e6
"""Bytes of /dev/shm that a process takes."""


def check_profile(rmw: str, sample: CameraSample | None, our_profile: Path) -> Finding:
    """Compare the shared memory that this process was given with one image. Call it while a node exists.

    Without a `sample`, a segment that is too small for raw 1080p gets a note.
    """
    if "fastrtps" not in rmw:
        return Finding(Severity.OK, "DDS profile", f"{rmw} is in use, and our profile is for Fast DDS only")
    named = {variable: os.environ[variable] for variable in _VARIABLES if os.environ.get(variable)}
    exports = "export " + " ".join(f"{name}={shlex.quote(str(our_profile))}" for name in _VARIABLES)
    for variable, path in named.items():
        try:
            ElementTree.parse(path)
        except (OSError, ElementTree.ParseError) as error:
            text = f"{variable} names {path}, which cannot be read ({error}). Mend it, or run: {exports}"
            return Finding(Severity.FAULT, "DDS profile", text)

    segment = _own_segment_bytes()
    image = _RAW_1080P if sample is None else sample.newest.nbytes
    text = f"Fast DDS has {segment / 1e6:.1f} MB of shared memory in this shell"
    if image <= segment or (sample and sample.transport != "raw"):
        return Finding(Severity.OK, "DDS profile", text)
    which = "the camera's image" if sample else "a raw 1080p image"
    text += f", less than {which} ({image / 1e6:.1f} MB), so such images may come late or be lost."
    if named and (free := _free_shared_memory()) < _ROOM_FOR_OUR_PROFILE:
        fix = f"{_SHARED_MEMORY} has only {free / 1e6:.0f} MB free: enlarge it, as with Docker's --shm-size"
    else:
        fix = f"Before you start the camera and the tracker, run: {exports}"
        if os.environ.get("ROS_LOCALHOST_ONLY") == "1":
            text += " Our profile mends that, but opens UDP on every interface despite ROS_LOCALHOST_ONLY."
    # A reliable camera sends again what was lost, which only costs time.
    severity = Severity.FAULT if sample and not sample.reliable else Severity.NOTE
    return Finding(severity, "DDS profile", f"{text} {fix}")


def _own_segment_bytes() -> int:
    """Return the size of this process's largest segment, or 0 if it has none.

    Fast DDS holds a lock file open beside each of its own. Asking the system so also shows a profile that
    Fast DDS has refused, or had no room for.
    """
    sizes = [0]
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):  # It was closed meanwhile.
            if lock := re.fullmatch(r"(.*/fast(?:rtps|dds)_[0-9a-f]+)_el", os.readlink(descriptor)):
                sizes.append(os.path.getsize(lock[1]))
    return max(sizes)


def _free_shared_memory() -> int:
    return shutil.disk_usage(_SHARED_MEMORY).free if _SHARED_MEMORY.is_dir() else 0
