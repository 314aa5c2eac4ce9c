"""The fields of `sensor_msgs/CameraInfo` for a camera that recorded none."""

from __future__ import annotations

import logging
import math
import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .parameter_file import MAX_FILE_BYTES, parse_yaml
from .text import read_text

_NAMES = {
    "width": ("imagewidth", "width"),
    "height": ("imageheight", "height"),
    "camera_matrix": ("cameramatrix", "k", "mtx"),
    "distortion_coefficients": (
        "distortioncoefficients",
        "distortioncoeffs",
        "distcoeffs",
        "distortion",
        "dist",
        "d",
    ),
    "rectification_matrix": ("rectificationmatrix", "rectification", "r"),
    "projection_matrix": ("projectionmatrix", "projection", "p"),
}
"""What ROS, OpenCV's samples, Kalibr and `ros2 topic echo` call each, in lower case without `_`."""
_KALIBR_MODELS = {"radtan": "plumb_bob", "none": "plumb_bob", "equi": "equidistant"}

_log = logging.getLogger(__name__)


def camera_info(width: int, height: int, field_of_view: float | None = None) -> SimpleNamespace:
    """Return a pinhole camera of that horizontal angle in degrees, or else an uncalibrated one."""
    k, r, p = [0.0] * 9, [0.0] * 9, [0.0] * 12
    if field_of_view is not None:
        focal, cx, cy = width / 2 / math.tan(math.radians(field_of_view / 2)), width / 2, height / 2
        k = [focal, 0.0, cx, 0.0, focal, cy, 0.0, 0.0, 1.0]
        r, p = np.eye(3).ravel().tolist(), _projection(k)
    roi = SimpleNamespace(x_offset=0, y_offset=0, width=0, height=0, do_rectify=False)
    lens = {"distortion_model": "plumb_bob", "d": [0.0] * 5, "k": k, "r": r, "p": p}
    return SimpleNamespace(width=width, height=height, binning_x=0, binning_y=0, roi=roi, **lens)


def read_calibration(path: Path) -> SimpleNamespace:
    """Read ROS's YAML or INI, an echoed message, OpenCV's YAML, JSON or XML, or Kalibr's camera chain."""
    document = _read_document(path)
    try:
        if "cam0" in document:
            if "cam1" in document:
                _log.warning("%s has several cameras: using cam0", path)
            document = _from_kalibr(document["cam0"])
        return _to_camera_info(
            {re.sub("[_ ]", "", str(key).lower()): value for key, value in document.items()}
        )
    except KeyError as error:
        raise ValueError(f"{path}: not a camera calibration: it has no {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{path}: not a camera calibration: {error}") from None


def _read_document(path: Path) -> dict[Any, Any]:
    text = read_text(path, MAX_FILE_BYTES)
    if "<opencv_storage>" in text:
        try:
            root = ElementTree.fromstring(text[text.index("<opencv_storage>") :])
        except ElementTree.ParseError as error:
            raise ValueError(f"{path}: not valid XML: {error}") from None
        return {item.tag: (item.findtext("data") or item.text or "").split() for item in root}
    if re.search(r"^\s*\[image\]", text, re.MULTILINE):
        sections = re.findall(r"^[ \t]*([a-z][a-z ]*?)[ \t]*\n([-+.\deE\s]+)$", text + "\n", re.MULTILINE)
        return {name: numbers.split() for name, numbers in reversed(sections)}
    # OpenCV's first line and tags are not YAML, JSON may have tabs, and an echo ends each message with ---.
    text = re.sub(r"^%YAML.*|!!opencv-\w+|^\s*//.*", "", text, flags=re.MULTILINE)
    text = text.replace("\t", " ") if text.lstrip().startswith("{") else text
    return parse_yaml(text, path, first_of_several=True)


def _from_kalibr(camera: dict[str, Any]) -> dict[str, Any]:
    if camera["camera_model"] != "pinhole":
        raise ValueError(f"Kalibr's {camera['camera_model']!r} model is not supported")
    (fx, fy, cx, cy), (width, height) = camera["intrinsics"], camera["resolution"]
    model = _KALIBR_MODELS.get(camera["distortion_model"], camera["distortion_model"])
    return camera | {
        "k": [fx, 0, cx, 0, fy, cy, 0, 0, 1],
        "width": width,
        "height": height,
        "distortion_model": model,
    }


def _to_camera_info(fields: dict[str, Any]) -> SimpleNamespace:
    def numbers(name: str, count: int | None = None, default: list[float] | None = None) -> list[float]:
        found = next((fields[alias] for alias in _NAMES[name] if alias in fields), default)
        if found is None:
            raise KeyError(name)
        values = _flat(found["data"] if isinstance(found, dict) else found)
        if count is not None and len(values) != count:
            raise ValueError(f"{name} has {len(values)} values, not {count}")
        return values

    k = numbers("camera_matrix", 9)
    info = camera_info(*(int(numbers(side, 1)[0]) for side in ("width", "height")))
    if not 0 < min(info.width, info.height) <= max(info.width, info.height) < 2**32:
        raise ValueError(f"the image is {info.width}x{info.height}")
    info.k, info.d = k, numbers("distortion_coefficients")
    info.r = numbers("rectification_matrix", 9, np.eye(3).ravel().tolist())
    info.p = numbers("projection_matrix", 12, _projection(k))
    usual = "rational_polynomial" if len(info.d) > 5 else "plumb_bob"
    fisheye = any(_flat(fields.get("fisheyemodel", 0)))
    info.distortion_model = str(fields.get("distortionmodel", "equidistant" if fisheye else usual))
    return info


def _flat(values: Any) -> list[float]:
    rows = values[:100] if isinstance(values, list) else [values]
    return [float(value) for row in rows for value in (row[:100] if isinstance(row, list) else [row])]


def _projection(k: list[float]) -> list[float]:
    return [*k[:3], 0.0, *k[3:6], 0.0, *k[6:], 0.0]
