"""The pixels of `sensor_msgs/Image` and `CompressedImage` as uint8 BGR or gray arrays."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from .contrast import SteadyContrast
from .headers import header_size, is_cut_jpeg

MAX_PIXELS = 64_000_000
_OTHER_TRANSPORTS = ("compressedDepth", "zstd")
"""They too send a CompressedImage."""

Buffer = Any
"""bytes, memoryview, array.array or a flat uint8 array: whatever the message's `data` is."""


class ImageError(ValueError):
    """A frame that cannot be decoded. The message names the cause."""


@dataclass(frozen=True)
class _Layout:
    dtype: str
    channels: int = 1
    rgb: bool = False
    conversion: int | None = None
    """The OpenCV code that turns it into BGR."""
    chroma_rows: float = 0
    """For semi-planar YUV: the size of the chroma plane, relative to the luma plane."""
    even_width: bool = False


def _layouts() -> dict[str, _Layout]:
    layouts = {
        "nv12": _Layout("u1", conversion=cv2.COLOR_YUV2BGR_NV12, chroma_rows=0.5, even_width=True),
        "nv21": _Layout("u1", conversion=cv2.COLOR_YUV2BGR_NV21, chroma_rows=0.5, even_width=True),
        "nv24": _Layout("u1", chroma_rows=2),
    }
    for name in ("uyvy", "yuv422"):
        layouts[name] = _Layout("u1", 2, conversion=cv2.COLOR_YUV2BGR_UYVY, even_width=True)
    for name in ("yuyv", "yuv422_yuy2"):
        layouts[name] = _Layout("u1", 2, conversion=cv2.COLOR_YUV2BGR_YUY2, even_width=True)
    # ROS names a Bayer pattern by its first row, OpenCV by the second and third pixels of its second.
    patterns = {
        "rggb": cv2.COLOR_BayerBG2BGR,
        "bggr": cv2.COLOR_BayerRG2BGR,
        "gbrg": cv2.COLOR_BayerGR2BGR,
        "grbg": cv2.COLOR_BayerGB2BGR,
    }
    for bits, dtype in ((8, "u1"), (16, "u2")):
        for order in ("mono", "bgr", "rgb", "bgra", "rgba"):
            channels = 1 if order == "mono" else len(order)
            layouts[f"{order}{bits}"] = _Layout(dtype, channels, rgb=order.startswith("rgb"))
        for pattern, code in patterns.items():
            layouts[f"bayer_{pattern}{bits}"] = _Layout(dtype, conversion=code)
        for channels in (3, 4):
            layouts[f"{bits}uc{channels}"] = _Layout(dtype, channels)
    depths = {"8u": "u1", "8s": "i1", "16u": "u2", "16s": "i2", "32s": "i4", "32f": "f4", "64f": "f8"}
    for depth, dtype in depths.items():
        layouts[f"{depth}c1"] = layouts[f"{depth}c"] = _Layout(dtype)
    return layouts


_LAYOUTS = _layouts()

# Studio-range BT.601, as in OpenCV's other YUV conversions. It has none for 4:4:4 at that range.
_YUV_TO_BGR = np.array([[1.164, 2.018, 0.0], [1.164, -0.391, -0.813], [1.164, 0.0, 1.596]])
_YUV_TO_BGR = np.column_stack([_YUV_TO_BGR, -(_YUV_TO_BGR * (16, 128, 128)).sum(axis=1)])


def check_size(width: int, height: int) -> None:
    """Raise an ImageError for an image that is empty or over the limit."""
    if width <= 0 or height <= 0:
        raise ImageError(f"the image is empty: {width}x{height}")
    if width * height > MAX_PIXELS:
        raise ImageError(f"the {width}x{height} image is over the limit of {MAX_PIXELS // 10**6} megapixels")


def check_raw(data: Buffer, width: int, height: int, step: int, encoding: str) -> None:
    """Raise the ImageError that `ImageDecoder.raw` would, without touching a pixel."""
    _measure(data, int(width), int(height), int(step), encoding)


def check_compressed(data: Buffer, format: str = "") -> tuple[int, int]:
    """Return (width, height) from the payload's header, or raise an ImageError. Decodes nothing."""
    payload = bytes(data)
    try:
        width, height = header_size(payload)
    except ValueError as error:
        for name in _OTHER_TRANSPORTS:
            if name in format:
                raise ImageError(
                    f"{name} images are not supported: use the raw or compressed topic"
                ) from None
        raise ImageError(str(error)) from None
    check_size(width, height)
    if is_cut_jpeg(payload):
        raise ImageError(f"broken JPEG: it is cut off after {len(payload)} bytes")
    return width, height


class ImageDecoder:
    """Decodes one camera's frames. It remembers their range of values, to keep the contrast steady."""

    def __init__(self) -> None:
        self._contrast = SteadyContrast()
        self._uses_16_bits = False

    def raw(
        self, data: Buffer, width: int, height: int, step: int, encoding: str, is_bigendian: int = False
    ) -> np.ndarray:
        """Return (H, W, 3) BGR or (H, W) gray. For 8-bit RGB, BGR and mono it is a view of `data`."""
        width, height = int(width), int(height)
        layout, step = _measure(data, width, height, int(step), encoding)
        if layout.chroma_rows:
            return _semi_planar(data, width, height, step, layout)
        dtype = np.dtype(layout.dtype).newbyteorder(">" if is_bigendian else "<")
        pixels = _view(data, dtype, (height, width, layout.channels), step)
        if layout.conversion is not None:
            return cv2.cvtColor(np.ascontiguousarray(self._colour_as_8_bits(pixels)), layout.conversion)
        frame = self._as_frame(pixels)
        return frame[..., ::-1] if layout.rgb else frame

    def compressed(self, data: Buffer, format: str = "") -> np.ndarray:
        """`format` often names the wrong codec or none, so it counts only for the colours."""
        check_compressed(data, format)
        try:
            pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        except cv2.error:
            pixels = None
        if pixels is None:
            raise ImageError("broken compressed image: its pixels cannot be decoded")
        layout = _payload_layout(format)
        if (
            layout.conversion is not None
            and layout.channels == 1
            and pixels.ndim == 2
            and min(pixels.shape) > 1
        ):
            return cv2.cvtColor(self._colour_as_8_bits(pixels), layout.conversion)
        return self.pixels(pixels)[..., ::-1] if layout.rgb and pixels.ndim == 3 else self.pixels(pixels)

    def pixels(self, pixels: np.ndarray) -> np.ndarray:
        """Take BGR or gray of any depth."""
        return self._as_frame(np.atleast_3d(pixels))

    def _as_frame(self, pixels: np.ndarray) -> np.ndarray:
        if pixels.shape[2] >= 3:
            return self._colour_as_8_bits(pixels[..., :3])
        gray = pixels[..., 0]
        return gray if gray.dtype == np.uint8 else self._contrast.apply(gray)

    def _colour_as_8_bits(self, pixels: np.ndarray) -> np.ndarray:
        if pixels.dtype == np.uint8:
            return pixels
        if pixels.dtype.str[1:] != "u2":
            return self._contrast.apply(pixels)
        # Many drivers put a 10- or 12-bit sensor's values in the low bits: the high byte is almost black.
        self._uses_16_bits = self._uses_16_bits or int(pixels.max()) >= 1 << 12
        return (pixels >> (8 if self._uses_16_bits else 4)).astype(np.uint8)


def _payload_layout(format: str) -> _Layout:
    """image_transport writes "ENCODING; CODEC compressed", then any encoding that it converted to."""
    named = re.fullmatch(r"\s*(\w+)\s*;\s*\w+ compressed\s*(\w*)\s*", format[:100].lower())
    name = (named[2] or named[1]) if named else ""
    return _LAYOUTS[name if name in _LAYOUTS and name.startswith(("rgb", "bayer")) else "bgr8"]


def _measure(data: Buffer, width: int, height: int, step: int, encoding: str) -> tuple[_Layout, int]:
    """Validate a raw image; return its layout and the bytes from one row to the next."""
    layout = _LAYOUTS.get(encoding.strip().lower())
    if layout is None:
        raise ImageError(
            f"unknown encoding {encoding[:40]!r}: use an rgb, bgr, mono, Bayer, YUV or one-channel encoding"
        )
    check_size(width, height)
    name = f"{width}x{height} {encoding} image"
    if (layout.even_width and width % 2) or (layout.chroma_rows == 0.5 and height % 2):
        raise ImageError(f"the {name} has an odd side, which that encoding cannot hold")
    if layout.conversion is not None and layout.channels == 1 and min(width, height) < 2:
        raise ImageError(f"the {name} is smaller than its colour pattern")
    size = memoryview(data).nbytes
    row = width * layout.channels * np.dtype(layout.dtype).itemsize
    planes = 1 + layout.chroma_rows
    if layout.chroma_rows and size == step * height and step >= row * planes and step % planes == 0:
        step = int(step / planes)  # A driver that counts the chroma in `step`, so that step * height fits.
    step = step or row
    if step < row:
        raise ImageError(f"step {step} is less than the {row} bytes in a row of the {name}")
    needed = int(step * height * planes) if layout.chroma_rows else step * (height - 1) + row
    if size < needed:
        raise ImageError(f"short buffer: the {name} with step {step} needs {needed} bytes, not {size}")
    return layout, step


def _view(data: Buffer, dtype: Any, shape: tuple[int, int, int], step: int, offset: int = 0) -> np.ndarray:
    item = np.dtype(dtype).itemsize
    pixels = np.ndarray(shape, dtype, np.frombuffer(data, np.uint8), offset, (step, shape[2] * item, item))
    pixels.flags.writeable = False  # The message may still be in the frame history.
    return pixels


def _semi_planar(data: Buffer, width: int, height: int, step: int, layout: _Layout) -> np.ndarray:
    if layout.conversion is not None:
        return cv2.cvtColor(_view(data, np.uint8, (height * 3 // 2, width, 1), step), layout.conversion)
    luma = _view(data, np.uint8, (height, width, 1), step)
    chroma = _view(data, np.uint8, (height, width, 2), 2 * step, offset=step * height)
    return cv2.transform(np.dstack([luma, chroma]), _YUV_TO_BGR)
