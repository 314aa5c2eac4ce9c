"""Shell commands that add a package to the running Python, and leave its NumPy as it is."""

from __future__ import annotations

import importlib.metadata
import shlex
import sys
from pathlib import Path

_OPENCV_WHEELS = (
    "opencv-python",
    "opencv-python-headless",
    "opencv-contrib-python",
    "opencv-contrib-python-headless",
)
"""They all install `cv2`, so only one may be present."""
_CONSENT = "PIP_BREAK_SYSTEM_PACKAGES=1"
"""Ubuntu 24.04's pip needs this even for the user's own folder (PEP 668). 22.04's refuses it as a flag."""


def install_command(*requirements: str) -> str:
    """Return the command that installs these requirements, such as `av>=16`, for the running Python.

    The command holds NumPy at its present version. Otherwise pip may bring a newer one, beside which the
    distribution's OpenCV, SciPy and cv_bridge do not load.
    """
    import numpy  # Not earlier: the command line limits NumPy's threads before the first import.

    return _pip_install(*requirements, f"numpy=={numpy.__version__}")


def reinstall_command(requirement: str) -> str:
    """Return the command that replaces one installed package by PyPI's build, and touches no other."""
    return _pip_install("--force-reinstall", "--no-deps", requirement)


def restore_numpy_command() -> str:
    """Return the command that removes a NumPy which pip has put in front of the distribution's."""
    consent = f"{_CONSENT} " if _is_system_python() else ""
    return consent + _pip("uninstall", "numpy")


def opencv_advice(wheel: str) -> str:
    """Return a clause that says how to get PyPI's OpenCV `wheel` in place of the present OpenCV."""
    if _is_system_python():
        # Here it would replace OpenCV for all of the user's other nodes too.
        return f"use a virtual environment that has {wheel}"
    command = install_command(wheel)
    if present := [name for name in _OPENCV_WHEELS if installed_version(name)]:
        command = f"{_pip('uninstall', '--yes', *present)} && {command}"
    return f"run: {command}"


def installed_version(distribution: str) -> str | None:
    """Return the version that pip or apt recorded for a package, or None if there is no record."""
    try:
        return importlib.metadata.version(distribution)
    except importlib.metadata.PackageNotFoundError:
        return None


def _pip_install(*arguments: str) -> str:
    if not _is_system_python():
        return _pip("install", *arguments)
    return f"{_CONSENT} {_pip('install', '--user', *arguments)}"


def _pip(*arguments: str) -> str:
    return shlex.join([sys.executable, "-m", "pip", *arguments])


def _is_system_python() -> bool:
    in_virtual_environment = sys.prefix != sys.base_prefix
    in_conda_environment = Path(sys.prefix, "conda-meta").is_dir()
    return not (in_virtual_environment or in_conda_environment)
