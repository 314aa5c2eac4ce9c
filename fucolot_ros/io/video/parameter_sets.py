"""The parameter sets of an H.264 or H.265 stream, without which none of its pictures can be decoded."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from . import nal

REPEAT_ADVICE = "If this goes on, have the camera repeat them, or start it after this program"
_REPEAT_PERIOD = 30
"""Pictures. A stream without key frames gets its parameter sets this often."""
_MAX_PPS_ID = 255
_AVCC_LISTS_AT, _HVCC_LISTS_AT = 5, 22


def describe_missing(names: Sequence[str] = ("SPS", "PPS")) -> str:
    """Return the reason for dropping a picture whose parameter sets have not arrived."""
    return (
        f"the video's parameter sets ({' and '.join(names)}) have not arrived. "
        f"Most cameras send them with each key frame. {REPEAT_ADVICE}"
    )


class ParameterSets:
    """Remembers the latest ones, for a decoder or a subscriber that starts later than the camera.

    `extradata` holds those that a container or an RTSP description gives apart from the stream.
    """

    def __init__(self, codec: str, extradata: bytes = b"") -> None:
        self.codec, self._names = codec, nal.TYPES[codec].parameter_sets
        self._units: dict[tuple[int, int], bytes] = {}
        self._pictures_without = _REPEAT_PERIOD
        if nal.is_annex_b(extradata):
            self.remember(nal.split(extradata))
        else:
            with suppress(IndexError):
                self.remember([unit for unit in _configuration_units(extradata, codec) if len(unit) > 1])

    @property
    def units(self) -> list[bytes]:
        """All that are known, in the order in which a decoder needs them."""
        return [self._units[key] for key in sorted(self._units)]

    @property
    def missing(self) -> list[str]:
        """The names of the kinds of which none has arrived."""
        known = {kind for kind, _ in self._units}
        return [name for kind, name in self._names.items() if kind not in known]

    def remember(self, units: Sequence[bytes]) -> None:
        """Take note of those among a picture's units."""
        for unit in units:
            kind = nal.unit_type(unit, self.codec)
            if self._names.get(kind) == "PPS":  # Only of these does a stream use several at once.
                with suppress(EOFError):
                    self._units[kind, min(nal.BitReader(unit, self.codec).number(), _MAX_PPS_ID)] = unit
            elif kind in self._names:
                self._units[kind, 0] = unit

    def repeat_in(self, picture: bytes) -> bytes:
        """Take the next picture, and put the parameter sets before it where a late joiner needs them."""
        units = nal.split(picture)
        self.remember(units)
        self._pictures_without += 1
        if nal.starting_codec(units):
            self._pictures_without = 0
        elif nal.is_key_frame(units, self.codec) or self._pictures_without > _REPEAT_PERIOD:
            self._pictures_without = 0
            return nal.join(self.units) + picture
        return picture


def _configuration_units(record: bytes, codec: str) -> Iterator[bytes]:
    """Yield the units of an MP4 file's avcC or hvcC record (ISO/IEC 14496-15): a list of each kind."""
    if codec == nal.H264:
        lists, position = 2, _AVCC_LISTS_AT
    else:
        lists, position = record[_HVCC_LISTS_AT], _HVCC_LISTS_AT + 1
    for _ in range(lists):
        if codec == nal.H264:
            count, position = record[position] & 0x1F, position + 1
        else:
            count, position = record[position + 2], position + 3
        for _ in range(count):
            start = position + 2
            position = start + int.from_bytes(record[position:start], "big")
            yield record[start:position]
