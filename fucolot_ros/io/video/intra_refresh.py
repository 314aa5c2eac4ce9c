"""Regains the picture of a camera that sends no key frames, and renews a strip of each picture instead.

FFmpeg waits for a key frame or a recovery point, and such a camera may never send either. Nor does counting
sweeps tell when the picture is whole, because x265 lets the old picture leak into the renewed strips.

So two decoders start without their reference. One is given the last good picture in its place, and the
other a random pattern. Once that pattern has vanished from the difference between them, the picture no
longer depends on what was lost.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from ...extras import PYAV
from ...pipeline.pixels.errors import warn_once
from . import nal
from .continuity import FrameNumbers, PictureOrder
from .parameter_sets import ParameterSets
from .pyav import new_decoder, plane_view

_PATTERN_BLOCK, _PATTERN_LEVELS = 8, (64, 192)
_SAMPLE_STEP, _NEIGHBOURHOOD = 2, (17, 17)
_VISIBLE = 16
"""Gray levels by which the difference must stand out locally. A smooth offset hides nothing."""
_MAX_TRACE = 0.05
"""The share of the picture in which a faint trace of the pattern may stay."""
_SETTLING = 8
"""Pictures for which the trace must be that small, so that a sweep that is nearly done can finish."""
_MAX_KEY_PERIOD = 300
"""Pictures. Key frames that are further apart were asked for, and the next may never come."""
_MOTION_MAY_BE_OFF = (
    "H.265 was regained without a key frame, so boxes may be some pixels off: "
    "have the camera send key frames, or turn off its temporal motion vector prediction"
)
"""Vectors that are predicted from a lost picture's stay wrong, and in the same way in both decoders."""
_H264_RECOVERY_POINT = b"\x06\x06\x01\xc4\x80"
"""An SEI unit that declares this picture whole. Without one, FFmpeg gives out no H.264 before a key frame."""


class IntraRefresh:
    """Decodes a stream on the side while the regular decoder lacks a reference.

    Give `observe` every picture, and then `decode` those that the regular decoder cannot use.
    """

    def __init__(self, parameter_sets: ParameterSets) -> None:
        self._av = PYAV.require("video")
        self._parameter_sets, self._codec = parameter_sets, parameter_sets.codec
        self._numbers = FrameNumbers() if self._codec == nal.H264 else PictureOrder()
        self._numbers.continues(parameter_sets.units)
        self._since_entry: int | None = None
        self._entry_period = 0
        self.reset()

    def reset(self) -> None:
        """Start again, because something more was lost."""
        self._decoder: Any = None
        self._control: Any = None
        self._settled = 0

    def observe(self, units: Sequence[bytes]) -> None:
        """Take note of the stream's next picture."""
        if not self._numbers.continues(units):
            self.reset()
        if self._since_entry is not None:
            self._since_entry += 1
        is_recovery_point = self._codec == nal.H264 and any(
            nal.first_sei_type(unit, self._codec) == nal.RECOVERY_POINT for unit in units
        )
        if is_recovery_point or nal.is_key_frame(units, self._codec):
            period = self._since_entry or 0
            self._entry_period, self._since_entry = period if period <= _MAX_KEY_PERIOD else 0, 0
            self.reset()

    def decode(self, units: Sequence[bytes], last_good: Any) -> Any:
        """Return the frame of the picture just observed, or None while it cannot be trusted.

        `last_good` is the last frame before the loss, or None.
        """
        entry_is_due = self._since_entry is not None and self._since_entry <= 2 * self._entry_period
        if entry_is_due or self._parameter_sets.missing:
            return None
        try:
            return self._step(units, last_good)
        except (self._av.FFmpegError, ValueError):
            self.reset()
            return None

    def _step(self, units: Sequence[bytes], last_good: Any) -> Any:
        if self._decoder is None:
            self._decoder, frame = self._start(units)
            _paint_over(frame, last_good)
            return None
        frame = self._next_frame(self._decoder, units)
        if self._settled >= _SETTLING:
            return frame
        if self._control is None:
            # It starts a picture later, so that the two also differ in the motion vectors that they lack.
            self._control, control_frame = self._start(units)
            _paint_pattern(control_frame)
            return None
        trace = _trace(frame, self._next_frame(self._control, units))
        self._settled = self._settled + 1 if trace <= _MAX_TRACE else 0
        if self._settled < _SETTLING:
            return None
        self._control = None
        if self._codec == nal.H265:
            warn_once(_MOTION_MAY_BE_OFF)
        return frame

    def _start(self, units: Sequence[bytes]) -> tuple[Any, Any]:
        """Return a new decoder and its first frame, whose memory is the next picture's reference."""
        preamble = self._parameter_sets.units
        if self._codec == nal.H264:
            decoder, preamble = new_decoder(self._codec), [*preamble, _H264_RECOVERY_POINT]
        else:
            decoder = new_decoder(self._codec, flags="output_corrupt", err_detect="explode")
        (frame,) = decoder.decode(self._av.Packet(nal.join([*preamble, *units])))
        return decoder, frame

    def _next_frame(self, decoder: Any, units: Sequence[bytes]) -> Any:
        """Raise a ValueError if the picture is damaged, or is held back for reordering."""
        (frame,) = decoder.decode(self._av.Packet(nal.join(units)))
        # FFmpeg marks all H.265 as corrupt that descends from a missing picture, however distantly.
        if self._codec == nal.H264 and frame.is_corrupt:
            raise ValueError("the picture is damaged")
        return frame


def _paint_over(frame: Any, source: Any) -> None:
    """Copy a frame of the same size and format into another. Else that stays as FFmpeg's gray."""
    if source is None:
        return
    if (source.width, source.height, source.format.name) == (frame.width, frame.height, frame.format.name):
        for index in range(len(frame.planes)):
            plane_view(frame, index)[:] = plane_view(source, index)


def _paint_pattern(frame: Any) -> None:
    luma = plane_view(frame)
    blocks = [side // _PATTERN_BLOCK + 1 for side in luma.shape]
    levels = np.random.default_rng(0).choice(_PATTERN_LEVELS, blocks) * _gray_level(frame)
    pattern = levels.astype(luma.dtype).repeat(_PATTERN_BLOCK, axis=0).repeat(_PATTERN_BLOCK, axis=1)
    luma[:] = pattern[: luma.shape[0], : luma.shape[1]]


def _trace(frame: Any, control: Any) -> float:
    """Return the share of the picture in which the two frames differ by more than a smooth offset."""
    samples = np.s_[::_SAMPLE_STEP, ::_SAMPLE_STEP]
    difference = plane_view(frame)[samples].astype(np.float32) - plane_view(control)[samples]
    detail = np.abs(difference - cv2.blur(difference, _NEIGHBOURHOOD))
    return float(np.mean(detail > _VISIBLE * _gray_level(frame)))


def _gray_level(frame: Any) -> int:
    """Return what one of 256 gray levels counts in the frame's own depth."""
    return 1 << max(frame.format.components[0].bits - 8, 0)
