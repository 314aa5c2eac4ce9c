"""Text files as editors, Windows and spreadsheets save them."""

from __future__ import annotations

import codecs
import csv
import os
import re
from collections.abc import Iterable, Iterator
from typing import TextIO

MAX_TEXT_BYTES = 64 << 20
MAX_LINE_LENGTH = 100_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_QUOTED = re.compile(r'"[^"]*"')


def open_text(path: str | os.PathLike[str]) -> TextIO:
    """Open UTF-8, -16 or -32 with any line ends. Other bytes, such as a code page's, read as U+FFFD."""
    with open(path, "rb") as file:
        start = file.read(4)
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start[:2].count(0) == 1:  # UTF-16 without its mark.
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    return open(path, encoding=encoding, errors="replace")


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_TEXT_BYTES) -> str:
    """Return a whole file's text, with `\\n` line ends."""
    if (size := os.path.getsize(path)) > max_bytes:
        raise ValueError(f"{path}: {size} bytes is over the limit of {max_bytes >> 20} MB for this file")
    with open_text(path) as file:
        return _clean(file.read(max_bytes), path)


def read_rows(path: str | os.PathLike[str]) -> Iterator[tuple[int, list[str]]]:
    """Stream a table as (line number, fields); see `split_rows`."""
    return split_rows(read_lines(path))


def split_rows(lines: str | Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Yield (line number, fields), passing over blank rows, `#` comments and Excel's `sep=` line."""
    for number, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, start=1):
        if not line.lstrip().lower().startswith(("#", "sep=")) and any(fields := split_row(line)):
            yield number, fields


def split_row(line: str) -> list[str]:
    """Split at semicolons, tabs, commas, bars or spaces. Where commas do not split, `1,5` becomes `1.5`."""
    line = line.strip("\r\n ")
    bare = _QUOTED.sub("", line).strip().rstrip(";")
    if re.search(r",\s", bare) and ";" not in bare:
        delimiter = ","
    else:
        delimiter = next((mark for mark in ";\t,|" if mark in bare), " ")
    if delimiter != "\t":
        line = line.replace("\t", " ").strip()
    reader = csv.reader([line.rstrip(";")], delimiter=delimiter, skipinitialspace=True)
    fields = [field.strip() for field in next(reader, [])]
    while fields and not fields[-1]:
        fields.pop()
    return [field.replace(",", ".") if _DECIMAL_COMMA.fullmatch(field) else field for field in fields]


def read_lines(path: str | os.PathLike[str]) -> Iterator[str]:
    """Stream a file's lines, with `\\n` at their ends."""
    with open_text(path) as file:
        while line := file.readline(MAX_LINE_LENGTH):
            if len(line) == MAX_LINE_LENGTH:
                raise ValueError(f"{path}: a line is over the limit of {MAX_LINE_LENGTH} characters")
            yield _clean(line, path)


def _clean(text: str, path: str | os.PathLike[str]) -> str:
    if "\0" in text:
        raise ValueError(f"{path}: not a text file")
    for invisible in "\ufeff\u200b\x1a":
        text = text.replace(invisible, "")
    return text.replace("\u00a0", " ").replace("\u2212", "-")
