"""NAL units, the pieces of which H.264 and H.265 streams are made (section 7.3.1 of both standards).

PyAV shows no units, and FFmpeg's parser holds every picture back until the next one begins.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

START = b"\0\0\0\1"
"""The start code that Annex B puts before each unit. It may lack the first zero."""
SHORT_START = START[1:]
H264, H265 = "h264", "hevc"
"""The codecs, as FFmpeg calls them."""
FORMATS = {H264: "h264", H265: "h265"}
"""The codecs, as messages call them."""


class UnitTypes(NamedTuple):
    """The numbers that a codec gives to the types of unit that matter here."""

    slices: range
    key_slices: range
    parameter_sets: dict[int, str]
    """Their names, in the order in which a decoder needs them."""
    delimiter: int
    sei: int
    """Supplemental enhancement information that comes before a picture."""
    trailing: tuple[int, ...]
    """Those that come after a picture's slices, and still belong to it."""
    header_bytes: int


TYPES = {
    H264: UnitTypes(range(1, 6), range(5, 6), {7: "SPS", 8: "PPS"}, 9, 6, (10, 11, 12), 1),
    H265: UnitTypes(range(32), range(16, 24), {32: "VPS", 33: "SPS", 34: "PPS"}, 35, 39, (36, 37, 38, 40), 2),
}
RECOVERY_POINT = 6
"""The type of SEI message that says when intra refresh has made the picture whole."""

_LENGTH_BYTES = 4
_H265_VPS_HEADER = b"\x40\1"
_H264_SPS, _H264_WITHOUT_PRIORITY = 7, 0x9F
_H264_WITHOUT_SLICE_HEADER = (3, 4)


def is_annex_b(data: bytes | memoryview) -> bool:
    """Say whether the data begins with a start code."""
    return bytes(data[:4]).startswith((START, SHORT_START))


def split(data: bytes) -> list[bytes]:
    """Return the units of Annex B data, without their start codes."""
    units = (part.rstrip(b"\0") for part in data.split(SHORT_START)[1:])
    return [unit for unit in units if len(unit) > 1]


def split_length_prefixed(data: bytes) -> list[bytes] | None:
    """Return the units of data framed as in an MP4 file, or None if the lengths do not add up."""
    units, position = [], 0
    while position < len(data):
        start = position + _LENGTH_BYTES
        position = start + int.from_bytes(data[position:start], "big")
        if position - start < 2 or position > len(data):
            return None
        units.append(data[start:position])
    return units or None


def join(units: Iterable[bytes]) -> bytes:
    """Return the units as Annex B data."""
    return b"".join(START + unit for unit in units)


def starting_codec(units: Iterable[bytes]) -> str | None:
    """Return the codec whose parameter sets begin among the units. A decoder can start only there."""
    for unit in units:
        if unit.startswith(_H265_VPS_HEADER):
            return H265
        if unit[0] & _H264_WITHOUT_PRIORITY == _H264_SPS:
            return H264
    return None


def unit_type(unit: bytes, codec: str) -> int:
    """Return the number that says what a unit holds."""
    return unit[0] & 0x1F if codec == H264 else unit[0] >> 1 & 0x3F


def is_slice(unit: bytes, codec: str) -> bool:
    """Say whether a unit holds a part of a picture. H.265's further layers, such as alpha, do not count."""
    in_base_layer = codec == H264 or not (unit[0] & 1 or unit[1] >> 3)
    return in_base_layer and unit_type(unit, codec) in TYPES[codec].slices


def is_first_slice(unit: bytes, codec: str) -> bool:
    """Say whether a slice is the first of its picture. In both codecs, the bit after the header tells."""
    if codec == H264 and unit_type(unit, codec) in _H264_WITHOUT_SLICE_HEADER:
        return False
    after_header = unit[TYPES[codec].header_bytes :][:1]
    return after_header >= b"\x80"


def is_key_frame(units: Iterable[bytes], codec: str) -> bool:
    """Say whether the units are of a picture that builds on no other."""
    return any(unit_type(unit, codec) in TYPES[codec].key_slices for unit in units)


def first_sei_type(unit: bytes, codec: str) -> int | None:
    """Return the type of the first message in an SEI unit, or None for any other unit."""
    types = TYPES[codec]
    if unit_type(unit, codec) != types.sei or len(unit) <= types.header_bytes:
        return None
    return unit[types.header_bytes]


class BitReader:
    """Reads the fields at the start of a unit. It raises EOFError at the end."""

    def __init__(self, unit: bytes, codec: str, max_bytes: int = 32) -> None:
        payload = unit[TYPES[codec].header_bytes : max_bytes].replace(b"\0\0\3", b"\0\0")
        self._value, self._left = int.from_bytes(payload, "big"), 8 * len(payload)

    def take(self, count: int) -> int:
        """Read a number of so many bits."""
        if count > self._left:
            raise EOFError
        self._left -= count
        taken, self._value = divmod(self._value, 1 << self._left)
        return taken

    def number(self) -> int:
        """Read an unsigned Exp-Golomb code."""
        leading_zeros = self._left - self._value.bit_length()
        return self.take(2 * leading_zeros + 1) - 1

    def signed_number(self) -> int:
        """Read a signed Exp-Golomb code."""
        code = self.number()
        return (code + 1) // 2 if code % 2 else -(code // 2)

    def skip_numbers(self, count: int) -> None:
        """Pass over so many Exp-Golomb codes."""
        for _ in range(count):
            self.number()
