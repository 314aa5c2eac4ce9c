"""What is checked and mended in H.264 and H.265 packets before FFmpeg gets them."""

from __future__ import annotations

from typing import Any

from . import nal
from .continuity import FrameNumbers, SliceLayout
from .intra_refresh import IntraRefresh
from .parameter_sets import ParameterSets

STRICT_H265 = {"err_detect": "crccheck+explode"}
"""Without these options, FFmpeg passes over an H.265 slice that it cannot decode, and any MD5 that fails."""

_H265_SUFFIX_SEI = 40
_PICTURE_HASH, _DISPLAY_ORIENTATION = 132, 47
_H265_FILLER_HEADER = b"\x4c\1"


class Bitstream:
    """Follows one stream's packets. After `inspect`, the attributes describe the packet that it was given."""

    def __init__(self, codec: str, extradata: bytes) -> None:
        self._codec = codec
        self._is_length_prefixed = bool(extradata) and not nal.is_annex_b(extradata)
        self.parameter_sets = ParameterSets(codec, extradata)
        self._frame_numbers = FrameNumbers()
        self._slice_layout = SliceLayout(self.parameter_sets.units if codec == nal.H265 else [])
        self.refresh = IntraRefresh(self.parameter_sets)
        self.units: list[bytes] = []
        self.follows_loss = self.lacks_slice = False

    def inspect(self, packet: Any) -> None:
        """Take the next packet, and blank in it what would make a strict decoder refuse a good picture."""
        data = bytes(packet)
        self.units = (nal.split_length_prefixed(data) or []) if self._is_length_prefixed else nal.split(data)
        self.parameter_sets.remember(self.units)
        if self._codec == nal.H265:
            self.lacks_slice = not self._slice_layout.is_complete(self.units)
            if needless := _needless_sei(self.units):
                self.units = [unit for unit in self.units if unit not in needless]
                packet.update(_blanked(data, needless))
        elif not self._is_length_prefixed:  # An editor may leave gaps in the numbers of a whole MP4 file.
            self.follows_loss = not self._frame_numbers.continues(self.units)
        self.refresh.observe(self.units)


def _needless_sei(units: list[bytes]) -> list[bytes]:
    """Return the H.265 SEI units that do not bear on the pixels. Cameras' own are often malformed."""
    needless, after_slice = [], False
    for unit in units:
        after_slice = after_slice or nal.is_slice(unit, nal.H265)
        if nal.unit_type(unit, nal.H265) == _H265_SUFFIX_SEI:
            # Before any slice, a checksum is the previous picture's.
            is_needed = after_slice and unit[2:3] == bytes([_PICTURE_HASH])
        else:
            is_needed = nal.first_sei_type(unit, nal.H265) in (None, nal.RECOVERY_POINT, _DISPLAY_ORIENTATION)
        if not is_needed:
            needless.append(unit)
    return needless


def _blanked(data: bytes, units: list[bytes]) -> bytes:
    """Relabel those units as filler, which keeps the packet's length and framing."""
    for unit in units:
        for framing in (nal.SHORT_START, len(unit).to_bytes(4, "big")):
            data = data.replace(framing + unit, framing + _H265_FILLER_HEADER + unit[2:])
    return data
