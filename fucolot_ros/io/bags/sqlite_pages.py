"""The rows of a damaged SQLite file, straight from its pages (https://www.sqlite.org/fileformat.html).

SQLite finds rows through tree pages that it writes after them. Cut the end off a long bag, and it finds none.
Its `.recover` command would, but only its shell has that, and Python's `sqlite3` module does not.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from .compression import MAX_RECORD_BYTES

_TABLE_LEAF = 0x0D
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)  # By serial type.

Value = int | str | bytes | None


def salvage_rows(path: Path) -> Iterator[tuple[int, list[Value]]]:
    """Yield (row id, values) for each whole row of any table, in the order of the file."""
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
        size = 65536 if size == 1 else size
        if size < 512:
            return
        pages = path.stat().st_size // size
        # Damaged rows may share or circle their overflow pages, so only so many are read.
        allowance = iter(range(2 * pages))
        for number in range(2, pages + 1):  # Page 1 is the schema.
            page = _page(file, number, size)
            if page[0] != _TABLE_LEAF:
                continue
            count = min(int.from_bytes(page[3:5], "big"), (size - 8) // 2)
            for offset in struct.unpack_from(f">{count}H", page, 8):
                with suppress(ValueError, IndexError):
                    yield _row(file, page, offset, allowance)


def _row(file: BinaryIO, page: bytes, offset: int, allowance: Iterator[int]) -> tuple[int, list[Value]]:
    cell, size = io.BytesIO(page[offset:]), len(page)
    length, row_id = _varint(cell), _varint(cell)
    if length > MAX_RECORD_BYTES:
        raise ValueError("not a row")
    in_page = length
    if length > size - 35:  # The rest is in a chain of overflow pages.
        least = (size - 12) * 32 // 255 - 23
        in_page = least + (length - least) % (size - 4)
        in_page = in_page if in_page <= size - 35 else least
    payload, link = bytearray(cell.read(in_page)), cell.read(4)
    while len(payload) < length:
        if next(allowance, None) is None:
            raise ValueError("the chain is a loop")
        overflow = _page(file, int.from_bytes(link, "big"), size)
        payload += overflow[4:]
        link = overflow[:4]
    return row_id, _values(io.BytesIO(payload))


def _values(record: BinaryIO) -> list[Value]:
    header_end, kinds = _varint(record), []
    while record.tell() < min(header_end, 100):
        kinds.append(_varint(record))
    values: list[Value] = []
    for kind in kinds:
        if kind >= 12:
            data = record.read(min((kind - 12) // 2, MAX_RECORD_BYTES))
            values.append(data.decode() if kind % 2 else data)
        else:
            number = int.from_bytes(record.read(_NUMBER_SIZES[kind]), "big", signed=True)
            values.append(number if 1 <= kind <= 6 else {8: 0, 9: 1}.get(kind))  # Bags hold no floats.
    return values


def _page(file: BinaryIO, number: int, size: int) -> bytes:
    file.seek(max(number - 1, 0) * size)
    if number < 2 or len(page := file.read(size)) < size:
        raise ValueError("the page is missing")
    return page


def _varint(stream: BinaryIO) -> int:
    value = 0
    for _ in range(8):
        byte = stream.read(1)[0]
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value
    return value << 8 | stream.read(1)[0]
