"""JPEG, PNG and the other compressed still images: checking them, and decoding them with OpenCV."""

from __future__ import annotations

import cv2
import numpy as np

from . import jpeg
from .decoder_output import CAN_OVERHEAR, overheard_warnings
from .errors import ImageError, check_size, warn_once
from .headers import header_size
from .images import Buffer

TORN_JPEG = "broken JPEG: bytes are missing or changed in the middle of it"

_OTHER_TRANSPORTS = ("compressedDepth", "zstd")
"""These also send a CompressedImage."""


def check_compressed(data: Buffer, format: str = "") -> tuple[int, int]:
    """Return the width and height from the payload's header, or raise an ImageError. Nothing is decoded."""
    payload = bytes(data)
    try:
        width, height = header_size(payload)
    except ValueError as error:
        raise ImageError(_explain_refusal(error, format)) from None
    check_size(width, height)
    if jpeg.is_cut_off(payload):
        raise ImageError(f"broken JPEG: it is cut off after {len(payload)} bytes")
    return width, height


def decode_compressed(data: Buffer, format: str = "") -> np.ndarray:
    """Return the pixels with the depth and channels that are stored, or raise an ImageError."""
    payload = bytes(data)
    check_compressed(payload, format)
    pixels, warning = _decode(payload)
    if pixels is None:
        raise ImageError("broken compressed image: its pixels cannot be decoded")
    if payload.startswith(jpeg.START) and _is_torn(payload, pixels, warning):
        raise ImageError(TORN_JPEG)
    if warning:
        warn_once(f"the images are used, although their decoder warns: {warning}")
    return pixels


def is_torn_jpeg(data: bytes) -> bool:
    """Say whether a JPEG lacks a part of its picture. This is for one that another decoder is to read."""
    try:
        check_size(*header_size(data))
    except ValueError:
        return False
    if jpeg.is_cut_off(data):
        data += jpeg.END  # In a video, the container marks the end, and some cameras rely on that.
    # The smallest scale reads all of the coded data, and saves the rest of the work.
    if CAN_OVERHEAR and not _decode(data, cv2.IMREAD_REDUCED_GRAYSCALE_8)[1]:
        return False
    pixels, warning = _decode(data)
    return pixels is not None and _is_torn(data, pixels, warning)


def _is_torn(data: bytes, pixels: np.ndarray, warning: str) -> bool:
    if CAN_OVERHEAR and not warning:
        return False
    return jpeg.is_torn(data, pixels, warning, lambda altered: _decode(altered)[0])


def _decode(data: bytes, flags: int = cv2.IMREAD_UNCHANGED) -> tuple[np.ndarray | None, str]:
    """Return the pixels, or None, and the decoder's first warning, or an empty string."""
    with overheard_warnings() as warnings:
        try:
            pixels = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
        except cv2.error:
            pixels = None
    return pixels, warnings[0] if warnings else ""


def _explain_refusal(error: ValueError, format: str) -> str:
    for name in _OTHER_TRANSPORTS:
        if name in format:
            return f"{name} images are not supported: use the raw or compressed topic"
    return f"{error}, and its format is given as {format[:40]!r}" if format else str(error)
