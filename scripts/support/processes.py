"""The package's executables as processes of a demo."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ament_index_python import get_package_prefix

PR_SET_PDEATHSIG = 1


@contextmanager
def process(executable: str, *arguments: str) -> Iterator[subprocess.Popen]:
    """Run one of the package's executables for the length of the block, and never beyond our own life."""
    prctl = ctypes.CDLL(None).prctl
    child = subprocess.Popen(
        [Path(get_package_prefix("fucolot_ros"), "lib", "fucolot_ros", executable), *arguments],
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for us, so that things stop in order.
        preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM),
    )
    try:
        yield child
    finally:
        child.terminate()
        try:
            child.wait(10)
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


def private_namespace() -> str:
    """Keep DDS on this machine and under a name of its own, so that no real aircraft hears it."""
    os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    return f"/demo_{os.getpid()}"
