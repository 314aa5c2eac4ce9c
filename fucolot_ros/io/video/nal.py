"""The little of H.264 and H.265 that we read ourselves: Annex B units, and H.264's frame numbers."""

from __future__ import annotations

from collections.abc import Iterable

START = b"\0\0\0\1"
H264, H265 = "h264", "hevc"
"""As FFmpeg calls them."""
FORMATS = {H264: "h264", H265: "h265"}
"""As messages call them."""

_H264_IDR, _H264_SPS, _H265_VPS = 5, 7, 32
_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}


def is_annex_b(data: bytes | memoryview) -> bool:
    return bytes(data[:4]).startswith((START, START[1:]))


def split(data: bytes) -> list[bytes]:
    return [unit for part in data.split(START[1:])[1:] if len(unit := part.rstrip(b"\0")) > 1]


def starting_codec(units: Iterable[bytes]) -> str | None:
    """Return the codec whose parameters begin among the units. A decoder can start only there."""
    for unit in units:
        if unit[:2] == bytes([_H265_VPS << 1, 1]):
            return H265
        if unit[0] & 0x9F == _H264_SPS:
            return H264
    return None


def is_slice(unit: bytes, codec: str) -> bool:
    """Whether it holds a part of a picture."""
    return 1 <= unit[0] & 0x1F <= _H264_IDR if codec == H264 else unit[0] >> 1 < 32


class FrameNumbers:
    """Finds lost H.264 pictures (section 7.4.3). FFmpeg would silently use an older one instead."""

    def __init__(self) -> None:
        self._skipped_bits = self._number_bits = 0
        self._previous: int | None = None

    def continues(self, units: Iterable[bytes]) -> bool:
        """Take the next packet, and return whether no reference picture before it is missing."""
        whole = True
        try:
            for unit in units:
                if unit[0] & 0x1F == _H264_SPS:
                    self._read_parameters(_Bits(unit))
                elif unit[0] & 0x1F in (1, _H264_IDR) and self._number_bits:
                    whole &= self._read_slice(unit)
        except EOFError:
            return False
        return whole

    def _read_slice(self, unit: bytes) -> bool:
        bits = _Bits(unit[:32])
        bits.skip_numbers(3)
        bits.take(self._skipped_bits)
        number, previous, modulus = bits.take(self._number_bits), self._previous, 1 << self._number_bits
        is_reference = unit[0] & 0x60
        self._previous = number if is_reference else (number - 1) % modulus
        return previous is None or unit[0] & 0x1F == _H264_IDR or (number - previous) % modulus <= 1

    def _read_parameters(self, bits: _Bits) -> None:
        profile, self._skipped_bits = bits.take(24) >> 16, 0
        bits.skip_numbers(1)
        if profile in _PROFILES_WITH_CHROMA_FORMAT:
            full_chroma = bits.number() == 3
            self._skipped_bits = 2 * bits.take(full_chroma)
            bits.skip_numbers(2)
            bits.take(1)
            for matrix in range(bits.take(1) * (12 if full_chroma else 8)):
                if bits.take(1):
                    _skip_scaling_list(bits, 16 if matrix < 6 else 64)
        self._number_bits = min(bits.number() + 4, 16)


def _skip_scaling_list(bits: _Bits, length: int) -> None:
    scale = 8
    for _ in range(length):
        code = bits.number()
        scale = (scale + ((code + 1) // 2 if code % 2 else -code // 2)) % 256
        if not scale:
            return


class _Bits:
    def __init__(self, unit: bytes) -> None:
        payload = unit[1:1024].replace(b"\0\0\3", b"\0\0")
        self._value, self._left = int.from_bytes(payload, "big"), 8 * len(payload)

    def take(self, count: int) -> int:
        if count > self._left:
            raise EOFError
        self._left -= count
        taken, self._value = divmod(self._value, 1 << self._left)
        return taken

    def number(self) -> int:
        """Read an Exp-Golomb code."""
        return self.take(2 * (self._left - self._value.bit_length()) + 1) - 1

    def skip_numbers(self, count: int) -> None:
        for _ in range(count):
            self.number()
