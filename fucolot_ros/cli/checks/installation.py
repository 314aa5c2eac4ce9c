"""The packages and files that the node needs. This module loads even where they do not."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Iterator

from ...extras import (
    EXTRAS,
    ONNX_RUNTIME,
    PYAV,
    PYMAVLINK,
    PYPROJ,
    PYSERIAL,
    RASTERIO,
    ROSBAGS,
    TRAX,
    ExtraAbsentError,
    ExtraUnavailableError,
    restore_numpy_command,
)
from .finding import Finding, Severity

_LIBRARIES = {"NumPy": "numpy", "SciPy": "scipy.special", "OpenCV": "cv2", "PyYAML": "yaml"}
_PURPOSES = {
    PYAV: "an H.264, H.265 or live camera",
    ONNX_RUNTIME: "the assisted preset",
    PYMAVLINK: "mavlink_camera",
    PYSERIAL: "a serial MAVLink connection",
    ROSBAGS: "a bag, in the fucolot command,",
    TRAX: "fucolot trax",
    RASTERIO: "a terrain file",
    PYPROJ: "a terrain file",
}


def check_libraries() -> Finding:
    """Say whether the libraries that every part of the tracker needs will load, and our own kernels."""
    versions = [f"Python {sys.version.split()[0]}"]
    for title, module in _LIBRARIES.items():
        try:
            importlib.import_module(module)
        except Exception as error:  # A binary that was built for another NumPy raises all kinds.
            fix = (
                "Run rosdep on the workspace"
                if isinstance(error, ModuleNotFoundError)
                else f"If pip has replaced the system's NumPy, run: {restore_numpy_command()}"
            )
            return Finding(Severity.FAULT, "libraries", f"{title} does not load ({error}). {fix}")
        versions.append(f"{title} {sys.modules[module.partition('.')[0]].__version__}")
    try:
        importlib.import_module("...tracking._native", __package__)
    except ImportError as error:
        fix = "Build the package again with this Python, and run this outside the repository's root"
        return Finding(Severity.FAULT, "libraries", f"our kernels do not load ({error}). {fix}")
    return Finding(Severity.OK, "libraries", ", ".join(versions))


def check_optional_packages() -> Iterator[Finding]:
    """Yield a finding for each. One that is absent is a note, and one that is too old or broken a fault."""
    for extra in EXTRAS:
        try:
            extra.require(_PURPOSES[extra])
        except ExtraUnavailableError as error:
            severity = Severity.NOTE if isinstance(error, ExtraAbsentError) else Severity.FAULT
            yield Finding(severity, extra.title, str(error))
        else:
            yield Finding(Severity.OK, extra.title, str(extra.version()))


def check_network_files(chosen_folder: str) -> Finding:
    """Say whether the files of the assisted preset are in `network.folder`. Only damage is a fault here."""
    from ...tracking.network import model_files

    folder = model_files.model_folder(chosen_folder)
    for file in model_files.VERSION_3:
        try:
            file.find(folder)
        except ValueError as error:
            severity = Severity.FAULT if (folder / file.name).exists() else Severity.NOTE
            return Finding(severity, "network files", f"for the assisted preset, {error}")
    return Finding(Severity.OK, "network files", f"in {folder}")
