"""Finds lost pictures and lost slices by the numbers in their headers, where FFmpeg does not tell.

PyAV gives no access to those headers, so the few fields that are needed are read here.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from . import nal
from .nal import H264, H265, BitReader

_SPS_BYTES = 1024
_H264_SLICE, _H264_IDR, _H264_SPS = 1, 5, 7
_H264_PRIORITY = 0x60
_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}
_H265_SPS, _H265_PPS = 33, 34
_H265_PROFILE_BITS, _H265_LEVEL_BITS = 88, 8
_FULL_CHROMA = 3
_MAX_NUMBER_BITS = 16


class FrameNumbers:
    """Finds lost H.264 pictures by `frame_num` (section 7.4.3). FFmpeg would use an older picture instead."""

    def __init__(self) -> None:
        self._colour_plane_bits = self._number_bits = 0
        self._previous: int | None = None

    def continues(self, units: Sequence[bytes]) -> bool:
        """Take the next picture, and say whether every reference picture before it has arrived."""
        whole = True
        try:
            for unit in units:
                kind = nal.unit_type(unit, H264)
                if kind == _H264_SPS:
                    self._read_sps(BitReader(unit, H264, _SPS_BYTES))
                elif kind in (_H264_SLICE, _H264_IDR) and self._number_bits:
                    whole &= self._read_slice(unit) or kind == _H264_IDR
        except EOFError:
            return False
        return whole

    def _read_slice(self, unit: bytes) -> bool:
        bits = BitReader(unit, H264)
        bits.skip_numbers(3)  # The first macroblock, the slice's type and its PPS.
        bits.take(self._colour_plane_bits)
        number, modulus = bits.take(self._number_bits), 1 << self._number_bits
        previous = self._previous
        is_reference = unit[0] & _H264_PRIORITY
        self._previous = number if is_reference else (number - 1) % modulus
        return previous is None or (number - previous) % modulus <= 1

    def _read_sps(self, bits: BitReader) -> None:
        profile = bits.take(8)
        bits.take(16)  # The constraints and the level.
        bits.skip_numbers(1)  # Its id.
        self._colour_plane_bits = 0
        if profile in _PROFILES_WITH_CHROMA_FORMAT:
            full_chroma = bits.number() == _FULL_CHROMA
            if full_chroma and bits.take(1):
                self._colour_plane_bits = 2
            bits.skip_numbers(2)  # The bit depths.
            bits.take(1)
            if bits.take(1):
                _skip_scaling_lists(bits, 12 if full_chroma else 8)
        self._number_bits = min(bits.number() + 4, _MAX_NUMBER_BITS)


def _skip_scaling_lists(bits: BitReader, count: int) -> None:
    for index in range(count):
        if not bits.take(1):
            continue
        scale = 8
        for _ in range(16 if index < 6 else 64):
            scale = (scale + bits.signed_number()) % 256
            if not scale:
                break


class _H265Headers:
    """Reads fields of H.265 slice headers (section 7.3.6), whose sizes the parameter sets give.

    Its methods raise EOFError for a unit that is cut off.
    """

    def __init__(self) -> None:
        self.order_bits = 0
        """The size of the picture order count, or 0 until an SPS has arrived."""
        self._address_bits = self._colour_plane_bits = 0
        self._dependent_flag_bits = self._output_flag_bits = self._extra_bits = 0

    def learn(self, units: Sequence[bytes]) -> None:
        """Take note of the parameter sets among the units."""
        for unit in units:
            kind = nal.unit_type(unit, H265)
            if kind == _H265_SPS:
                self._read_sps(BitReader(unit, H265, _SPS_BYTES))
            elif kind == _H265_PPS:
                self._read_pps(BitReader(unit, H265))

    def address(self, unit: bytes) -> int:
        """Return the number of the coding tree block at which a slice begins."""
        if nal.is_first_slice(unit, H265):
            return 0
        bits = self._after_pps_id(unit)
        bits.take(self._dependent_flag_bits)
        return bits.take(self._address_bits)

    def picture_order(self, unit: bytes) -> int:
        """Return the picture order count from the first slice of a picture that is no key frame."""
        bits = self._after_pps_id(unit)
        bits.take(self._extra_bits)
        bits.skip_numbers(1)  # The slice's type.
        bits.take(self._output_flag_bits + self._colour_plane_bits)
        return bits.take(self.order_bits)

    def _after_pps_id(self, unit: bytes) -> BitReader:
        bits = BitReader(unit, H265)
        bits.take(2 if nal.is_key_frame([unit], H265) else 1)
        bits.skip_numbers(1)
        return bits

    def _read_pps(self, bits: BitReader) -> None:
        bits.skip_numbers(2)  # Its id, and its SPS's.
        self._dependent_flag_bits = bits.take(1)
        self._output_flag_bits, self._extra_bits = bits.take(1), bits.take(3)

    def _read_sps(self, bits: BitReader) -> None:
        bits.take(4)
        sub_layers = bits.take(3)
        bits.take(1 + _H265_PROFILE_BITS + _H265_LEVEL_BITS)
        if sub_layers:
            present = [(bits.take(1), bits.take(1)) for _ in range(8)][:sub_layers]
            for has_profile, has_level in present:
                bits.take(has_profile * _H265_PROFILE_BITS + has_level * _H265_LEVEL_BITS)
        bits.skip_numbers(1)  # Its id.
        self._colour_plane_bits = 2 if bits.number() == _FULL_CHROMA and bits.take(1) else 0
        width, height = bits.number(), bits.number()
        if bits.take(1):
            bits.skip_numbers(4)  # The margins to crop.
        bits.skip_numbers(2)  # The bit depths.
        self.order_bits = min(bits.number() + 4, _MAX_NUMBER_BITS)
        bits.skip_numbers(3 * (sub_layers + 1 if bits.take(1) else 1))  # The limits of buffering.
        block = 1 << min(3 + bits.number() + bits.number(), _MAX_NUMBER_BITS)
        blocks = ((width + block - 1) // block) * ((height + block - 1) // block)
        self._address_bits = (blocks - 1).bit_length()


class PictureOrder:
    """Finds lost H.265 pictures by the picture order count (section 8.3.1), in a stream without B-frames.

    FFmpeg finds them itself, but not once it has been told to go on without a reference.
    """

    def __init__(self) -> None:
        self._headers = _H265Headers()
        self._previous: int | None = None
        self._usual_step = 0

    def continues(self, units: Sequence[bytes]) -> bool:
        """Take the next picture, and say whether it follows the last one by the usual step."""
        first = next((unit for unit in units if nal.is_slice(unit, H265)), None)
        try:
            self._headers.learn(units)
            return first is not None and self._follows(first)
        except EOFError:
            return False

    def _follows(self, unit: bytes) -> bool:
        previous, self._previous = self._previous, None
        if nal.is_key_frame([unit], H265) or not self._headers.order_bits:
            return True
        if not nal.is_first_slice(unit, H265):
            return False
        self._previous = self._headers.picture_order(unit)
        if previous is None:
            return True
        step, usual = (self._previous - previous) % (1 << self._headers.order_bits), self._usual_step
        if step and (not usual or step < usual):
            self._usual_step = step
        return step == usual or not usual


class SliceLayout:
    """Finds an H.265 picture that lacks a whole slice, which FFmpeg leaves as it was in some older picture.

    That can be told only of a camera that has cut every picture so far at the same places. One that cuts
    its slices by their size in bytes soon shows that it does not.
    """

    _EVIDENCE, _PATIENCE = 8, 3
    """Pictures that establish the layout, and pictures in a row that show that it has changed."""

    def __init__(self, parameter_sets: Sequence[bytes]) -> None:
        self._headers = _H265Headers()
        with suppress(EOFError):
            self._headers.learn(parameter_sets)
        self._usual: set[int] = set()
        self._varies = False
        self._agreeing = self._short = 0

    def is_complete(self, units: Sequence[bytes]) -> bool:
        """Take the next picture, and say whether it has every slice that it should."""
        if self._varies:
            return True
        try:
            self._headers.learn(units)
            addresses = {self._headers.address(unit) for unit in units if nal.is_slice(unit, H265)}
        except EOFError:
            return True  # It is for the decoder to judge.
        if not (addresses and self._headers.order_bits):
            return True
        if addresses == self._usual or not self._usual:
            self._usual, self._agreeing, self._short = addresses, self._agreeing + 1, 0
            return True
        self._short += 1
        is_loss = addresses < self._usual and self._agreeing >= self._EVIDENCE
        self._varies = not is_loss or self._short >= self._PATIENCE
        return self._varies
