"""The fields of `sensor_msgs/CameraInfo` for a camera that recorded none."""

from __future__ import annotations

import math
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from .parameter_file import read_yaml


def camera_info(width: int, height: int, field_of_view: float | None = None) -> SimpleNamespace:
    """A pinhole with that horizontal angle in degrees; without one, all zeros, which means uncalibrated."""
    k, r, p = [0.0] * 9, [0.0] * 9, [0.0] * 12
    if field_of_view is not None:
        focal, cx, cy = width / 2 / math.tan(math.radians(field_of_view / 2)), width / 2, height / 2
        k = [focal, 0.0, cx, 0.0, focal, cy, 0.0, 0.0, 1.0]
        r = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
        p = [*k[:3], 0.0, *k[3:6], 0.0, *k[6:], 0.0]
    roi = SimpleNamespace(x_offset=0, y_offset=0, width=0, height=0, do_rectify=False)
    lens = {"distortion_model": "plumb_bob", "d": [0.0] * 5, "k": k, "r": r, "p": p}
    return SimpleNamespace(width=width, height=height, binning_x=0, binning_y=0, roi=roi, **lens)


def read_calibration(path: Path) -> SimpleNamespace:
    """Read the YAML that ROS's `camera_calibration` writes."""
    document = read_yaml(path)
    try:
        info = camera_info(int(document["image_width"]), int(document["image_height"]))
        if not 0 < min(info.width, info.height) <= max(info.width, info.height) < 2**32:
            raise ValueError(f"the image is {info.width}x{info.height}")
        info.distortion_model = str(document.get("distortion_model", "plumb_bob"))
        info.d = _numbers(document, "distortion_coefficients")
        info.k = _numbers(document, "camera_matrix", 9)
        info.r = _numbers(document, "rectification_matrix", 9)
        info.p = _numbers(document, "projection_matrix", 12)
    except KeyError as error:
        raise ValueError(f"{path}: not a camera calibration: it has no {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path}: not a camera calibration: {error}") from None
    return info


def _numbers(document: dict[str, Any], name: str, count: int | None = None) -> list[float]:
    values = [float(value) for value in document[name]["data"]]
    if count is not None and len(values) != count:
        raise ValueError(f"{name} has {len(values)} values, not {count}")
    return values
