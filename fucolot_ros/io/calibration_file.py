"""The fields of `sensor_msgs/CameraInfo` for a camera that recorded none."""

from __future__ import annotations

import logging
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .parameter_file import MAX_FILE_BYTES, parse_yaml
from .text import read_text

_NAMES = {
    "width": ("imagewidth", "width", "imgwidth", "w"),
    "height": ("imageheight", "height", "imgheight", "h"),
    "resolution": ("resolution", "cameraresolution", "imagesize", "imgsize", "imagedimension", "size", "dim"),
    "camera_matrix": ("cameramatrix", "k", "mtx", "m", "intrinsicmatrix", "intrinsics", "intrinsic"),
    "fx": ("fx", "flx", "fu", "mu"),
    "fy": ("fy", "fly", "fv", "mv"),
    "cx": ("cx", "ppx", "cu", "u0"),
    "cy": ("cy", "ppy", "cv", "v0"),
    "distortion_coefficients": (
        *("distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "distcoefs"),
        *("distortion", "dist", "d", "coeffs"),
    ),
    "rectification_matrix": ("rectificationmatrix", "rectification", "r"),
    "projection_matrix": ("projectionmatrix", "projection", "p"),
    "model": ("cameramodel", "modeltype", "cameratype", "model", "type"),
}
"""What calibration tools, SLAM systems and data sets call each, in lower case without `_`."""
_FISHEYE_FLAGS = ("fisheyemodel", "isfisheye", "fisheye")
_GROUPS = (
    *("camera", "intrinsics", "projectionparameters", "distortion", "distortionparameters"),
    *_NAMES["resolution"],
)
"""Sections that only gather some of their parent's values."""
_SHARED = (
    *_NAMES["width"],
    *_NAMES["height"],
    *_NAMES["resolution"],
    *_NAMES["model"],
    *_FISHEYE_FLAGS,
    "distortionmodel",
)
"""What a file may say once for all its cameras."""
_FISHEYE = re.compile("fisheye|^equi$|pinholeequi|equidistant|kannala|^kb4$")
_RADIAL_TANGENTIAL = ("plumbbob", "radtan", "radialtangential", "brownconrady", "opencv", "pinhole", "none")
_OTHER_PROJECTION = re.compile("omni.*|mei|e?ucm|ds|doublesphere|scaramuzza|equirectangular|fov|atan")
_MAX_SECTIONS = 1000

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
    """Read a camera from YAML, JSON, OpenCV's XML or ROS's INI, by any of the customary names."""
    document = _read_document(path)
    try:
        if not (cameras := list(_cameras(document))):
            raise KeyError("camera_matrix")
        if len(cameras) > 1:
            _log.warning("%s has several cameras: using the first, under %s", path, cameras[0][0])
        return _to_camera_info(cameras[0][1], path)
    except KeyError as error:
        raise ValueError(f"{path}: not a camera calibration: it has no {error}") from None
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path}: not a camera calibration: {error}") from None


def _read_document(path: Path) -> dict[Any, Any]:
    text = read_text(path, MAX_FILE_BYTES)
    if "<opencv_storage>" in text:
        try:
            return _from_xml(ElementTree.fromstring(text[text.index("<opencv_storage>") :]))
        except (ElementTree.ParseError, RecursionError) as error:
            raise ValueError(f"{path}: not valid XML: {error}") from None
    if re.search(r"^\s*\[image\]", text, re.MULTILINE):
        sections = re.findall(r"^[ \t]*([a-z][a-z ]*?)[ \t]*\n([-+.\deE\s]+)$", text + "\n", re.MULTILINE)
        return dict(reversed(sections))
    # OpenCV's first line and tags are not YAML, JSON may have tabs, and an echo ends each message with ---.
    text = re.sub(r"^%YAML.*|!!opencv-\w+|^\s*//.*", "", text, flags=re.MULTILINE)
    text = text.replace("\t", " ") if text.lstrip().startswith("{") else text
    return parse_yaml(text, path, first_of_several=True)


def _from_xml(parent: ElementTree.Element) -> dict[str, Any]:
    return {item.tag: _from_xml(item) if len(item) else item.text or "" for item in parent}


def _cameras(document: dict[Any, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the name and fields of each section that has a focal length."""
    pending: list[tuple[str, Any, dict[str, Any]]] = [("", document, {})]
    for name, section, inherited in islice(pending, _MAX_SECTIONS):  # The list grows as it is read.
        own = _fields(section)
        if any(alias in own for alias in (*_NAMES["camera_matrix"], *_NAMES["fx"])):
            yield name, inherited | own
            continue
        shared = inherited | {key: own[key] for key in _SHARED if key in own}
        for key, value in sorted(own.items(), key=lambda item: item[0] != "cam0"):
            children = value[:100] if isinstance(value, list) else [value]
            pending += [(key, child, shared) for child in children if isinstance(child, dict)]


def _fields(section: dict[Any, Any]) -> dict[str, Any]:
    """Return a section's values by plain names. `Camera1.fx` is `fx` in a section `camera1`."""
    fields: dict[str, Any] = {}
    dotted: dict[str, dict[str, Any]] = {}
    for key, value in section.items():
        parent, _, name = str(key).rpartition(".")
        (dotted.setdefault(_plain(parent), {}) if parent else fields)[_plain(name)] = value
    fields |= dotted
    for group in _GROUPS:
        if isinstance(fields.get(group), dict) and "data" not in fields[group]:
            members = fields.pop(group)
            fields |= {_plain(key): value for key, value in members.items()}
    return fields


def _to_camera_info(fields: dict[str, Any], path: Path) -> SimpleNamespace:
    model = _model(fields)
    if _has(fields, "resolution") and not _has(fields, "width"):
        size = _numbers(fields, "resolution", 2)
    else:
        size = _numbers(fields, "width", 1) + _numbers(fields, "height", 1)
    info = camera_info(*map(_pixels, size))
    if not (info.width and info.height):
        raise ValueError(f"the image is {info.width}x{info.height}")
    info.k, info.d = _camera_matrix(fields), _distortion(fields, model)
    if not model and len(info.d) == 4 and any(info.d):
        _log.warning("%s names no model: if the lens is a fisheye, add `distortion_model: fisheye`", path)
    info.distortion_model = model or "plumb_bob"
    if info.distortion_model == "plumb_bob" and len(info.d) > 5:
        info.distortion_model = "rational_polynomial"
    has_r, has_p = _has(fields, "rectification_matrix"), _has(fields, "projection_matrix")
    info.r = _numbers(fields, "rectification_matrix", 9) if has_r else np.eye(3).ravel().tolist()
    info.p = _numbers(fields, "projection_matrix", 12) if has_p else _projection(info.k)
    info.binning_x, info.binning_y = (_pixels(fields.get(f"binning{axis}", 0)) for axis in "xy")
    if isinstance(roi := fields.get("roi"), dict) and "x_offset" in roi:
        for name in ("x_offset", "y_offset", "width", "height"):
            setattr(info.roi, name, _pixels(roi[name]))
    return info


def _model(fields: dict[str, Any]) -> str:
    """Return ROS's name for the lens's model, or the file's own if ROS has none, or nothing."""
    # These fields may as well hold the name of a product.
    hints = [_plain(fields[alias]) for alias in _NAMES["model"] if isinstance(fields.get(alias), str)]
    for hint in filter(_OTHER_PROJECTION.fullmatch, hints):
        raise ValueError(f"the {hint!r} model is not supported")
    if "xi" in fields:
        raise ValueError("an omnidirectional model, with xi, is not supported")
    if isinstance(named := fields.get("distortionmodel"), str) and named.strip():
        if _FISHEYE.search(_plain(named)):
            return "equidistant"
        return "plumb_bob" if _plain(named) in (*_RADIAL_TANGENTIAL, "rationalpolynomial") else named.strip()
    flags = [float(fields[name]) for name in _FISHEYE_FLAGS if name in fields]
    if any(map(_FISHEYE.search, hints)) or any(flags):
        return "equidistant"
    return "plumb_bob" if flags or "p1" in fields or set(hints) & set(_RADIAL_TANGENTIAL) else ""


def _camera_matrix(fields: dict[str, Any]) -> list[float]:
    if _has(fields, "fx") and not _has(fields, "camera_matrix"):
        k = [_numbers(fields, name, 1)[0] for name in ("fx", "fy", "cx", "cy")]
    else:
        k = _numbers(fields, "camera_matrix", 9, 4)
    if len(k) == 4:
        fx, fy, cx, cy = k
        return [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]
    is_transposed = k[2] == k[5] == 0 and any(k[6:8])  # As MATLAB and Open3D have it.
    return k[0::3] + k[1::3] + k[2::3] if is_transposed else k


def _distortion(fields: dict[str, Any], model: str) -> list[float]:
    if _has(fields, "distortion_coefficients") or "k2" not in fields:
        return _numbers(fields, "distortion_coefficients")
    names = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"]
    if model == "equidistant":  # VINS counts from k2, since its k1 is 1.
        names = ["k1", "k2", "k3", "k4"] if "k1" in fields else ["k2", "k3", "k4", "k5"]
    while names[-1] not in fields:
        names.pop()
    return [float(fields.get(name, 0)) for name in names]


def _has(fields: dict[str, Any], name: str) -> bool:
    return any(alias in fields for alias in _NAMES[name])


def _numbers(fields: dict[str, Any], name: str, *counts: int) -> list[float]:
    """Return a field's numbers, of which there must be one of `counts`, if any are given."""
    if not _has(fields, name):
        raise KeyError(name)
    found = next(fields[alias] for alias in _NAMES[name] if alias in fields)
    found = found["data"] if isinstance(found, dict) else found
    rows = found.split() if isinstance(found, str) else found if isinstance(found, list) else [found]
    try:
        values = [
            float(each) for row in rows[:100] for each in (row[:100] if isinstance(row, list) else [row])
        ]
    except (TypeError, ValueError):
        raise ValueError(f"{name} holds something other than numbers") from None
    if counts and len(values) not in counts:
        raise ValueError(f"{name} has {len(values)} values, not {counts[0]}")
    return values


def _pixels(value: Any) -> int:
    if not (0 <= (number := float(value)) < 2**32 and number.is_integer()):
        raise ValueError(f"{number:g} is not a number of pixels")
    return int(number)


def _plain(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name).lower())


def _projection(k: list[float]) -> list[float]:
    return [*k[:3], 0.0, *k[3:6], 0.0, *k[6:], 0.0]
