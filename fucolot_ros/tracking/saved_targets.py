"""Targets from elsewhere than the video: from a target file, or from a photograph."""

from __future__ import annotations

import os

import cv2
import numpy as np

from ..files import photographs, target_file
from ..files.target_file import Picture, SavedTarget
from .boxes import MIN_SIDE, Box, RotatedBox, fit_box
from .preprocessing.input_image import as_image, size_of

_LARGEST_SIZE, _LONGEST_SIDE = 160, 400
"""Pixels to which a photograph's target is shrunk. No model looks at more."""
_GROUND = 1.5
"""Box sides that are kept, or filled in, on each side of the box."""


def load_targets(path: str | os.PathLike[str], box: Box | None = None) -> list[SavedTarget]:
    """Return those of a target file, or that of a photograph. A ValueError names the file and the cause."""
    try:
        return targets_in(target_file.read(path), box)
    except ValueError as error:
        raise ValueError(f"cannot load {path}: {error}") from None


def targets_in(data: bytes, box: Box | None = None) -> list[SavedTarget]:
    """As `load_targets`, from the file's bytes. `box` is in a photograph's pixels, as a viewer shows them."""
    if len(data) > photographs.MAX_BYTES:
        raise ValueError(f"it has {len(data)} bytes, and the limit is {photographs.MAX_BYTES}")
    if photographs.is_photograph(data):
        pixels, scale = photographs.decode(data)
        if box is not None:
            x, y, width, height = fit_box(box, *(round(side / scale) for side in size_of(pixels)))
            box = x * scale, y * scale, width * scale, height * scale
        return [photographed(pixels, box)]
    if data and not data.startswith(b"PK"):
        advice = ": save it as a JPEG" if data[4:8] == b"ftyp" else ""  # A phone's HEIC or AVIF.
        raise ValueError(f"it is neither a target file nor a JPEG or PNG picture{advice}")
    if box is not None:
        raise ValueError("a box goes with a photograph, and this is a target file")
    return target_file.decode(data)


def some_targets_in(data: bytes, box: Box | None = None) -> list[SavedTarget]:
    """As `targets_in`, but a file without any is refused."""
    if not (targets := targets_in(data, box)):
        raise ValueError("the file holds no target")
    return targets


def photographed(picture: np.ndarray, box: Box | None = None) -> SavedTarget:
    """Return the target in a box of a picture, or else the whole picture, as one view of unknown scale."""
    image = as_image(picture)
    target = RotatedBox.of(fit_box((0, 0, *size_of(image)) if box is None else box, *size_of(image)))
    longest, shortest = max(target[2:4]), min(target[2:4])
    scale = min(_LARGEST_SIZE / target.size, _LONGEST_SIDE / longest, 1.0)
    if shortest * scale < MIN_SIDE:
        raise ValueError(f"a target of {target.width:g}x{target.height:g} px is too thin")
    reach = (0.5 + _GROUND) * longest
    left, top = max(int(target.x - reach), 0), max(int(target.y - reach), 0)
    part = np.ascontiguousarray(image[top : int(target.y + reach), left : int(target.x + reach)])
    part = cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    target = target.moved(-left, -top).stretched(scale, scale)
    # Repeating the border, as sampling does, would draw streaks of the target's own colours.
    margin = max(round(max(target[2:4]) - min(target.x, target.y)), 0)
    part = cv2.copyMakeBorder(part, *[margin] * 4, cv2.BORDER_CONSTANT, value=cv2.mean(part))
    view = Picture(as_image(part), target.moved(margin, margin))
    return SavedTarget((view,), view)
