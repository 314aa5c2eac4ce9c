"""Keeps DDS on this machine, finds the built package, and offers the labelled sequences."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]

# `python -m pytest` searches the current folder first, where the sources hide the built package.
# An editable pip install is the exception: it builds the kernels in place.
if not any((ROOT / "fucolot_ros" / "tracking").glob("_native*.so")):
    sys.path[:] = [folder for folder in sys.path if Path(folder).resolve() != ROOT]

if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # As Humble always does.
os.environ.setdefault("OMP_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def repository():
    return ROOT


@pytest.fixture(scope="session")
def sequences():
    """The folder of labelled video. Its licences keep it out of the repository."""
    folder = ROOT.parent / "shared" / "sequences"
    if not folder.is_dir():
        pytest.skip(f"the labelled sequences are not in {folder}")
    return folder


@pytest.fixture
def network():
    """Skips unless the `assisted` preset can run."""
    from fucolot_ros.tracking.network import nanotrack

    try:
        nanotrack.load("")
    except ValueError as error:
        pytest.skip(str(error))


@pytest.fixture(autouse=True)
def _nothing_warned_of_yet():
    """Some warnings are given only once in a process."""
    if errors := sys.modules.get("fucolot_ros.pipeline.pixels.errors"):
        errors._warned_of.clear()
