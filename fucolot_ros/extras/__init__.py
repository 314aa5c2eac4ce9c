"""The optional packages: which versions serve, how they are imported, and how a user installs them.

Every other part of fucolot_ros may import this one, and it imports none of them.
"""

from .advice import install_command, opencv_advice, reinstall_command, restore_numpy_command
from .packages import (
    EXTRAS,
    ONBOARD_EXTRAS,
    ONNX_RUNTIME,
    PYAV,
    PYMAVLINK,
    PYPROJ,
    PYSERIAL,
    RASTERIO,
    ROSBAGS,
    TRAX,
    Extra,
    ExtraAbsentError,
    ExtraUnavailableError,
)

__all__ = [
    "EXTRAS",
    "ONBOARD_EXTRAS",
    "ONNX_RUNTIME",
    "PYAV",
    "PYMAVLINK",
    "PYPROJ",
    "PYSERIAL",
    "RASTERIO",
    "ROSBAGS",
    "TRAX",
    "Extra",
    "ExtraAbsentError",
    "ExtraUnavailableError",
    "install_command",
    "opencv_advice",
    "reinstall_command",
    "restore_numpy_command",
]
