"""Decompression that gives what it can of data that is cut off."""

from __future__ import annotations

import bz2
import sys
from pathlib import Path
from typing import Any

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_RECORD_BYTES = 1 << 30

_BLOCK_BYTES = 8 << 20
"""lz4 allocates as much as it is allowed to return, so it is asked for this much at a time."""
_DECOMPRESSORS: dict[str, Any] = {
    "zstd": zstd.ZstdDecompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "bz2": bz2.BZ2Decompressor,
}


def decompress(data: bytes, method: str, size: int = MAX_RECORD_BYTES) -> bytes:
    """Return up to `size` bytes of a chunk or message, or raise a ValueError."""
    if method in ("", "none"):
        return data
    if method not in _DECOMPRESSORS:
        raise ValueError(f"unknown compression {method[:20]!r}")
    decompressor, left, blocks = _DECOMPRESSORS[method](), min(size, MAX_RECORD_BYTES), []
    try:
        while left and (block := decompressor.decompress(data, max_length=min(left, _BLOCK_BYTES))):
            blocks.append(block)
            data, left = b"", 0 if decompressor.eof else left - len(block)
        return b"".join(blocks)
    except (zstd.ZstdError, RuntimeError, OSError) as error:
        raise ValueError(f"broken {method} data: {error}") from None


def decompress_file(source: Path, target: Path) -> bool:
    """Unpack a zstd file as far as it goes; return whether it was whole."""
    with zstd.open(source) as packed, target.open("wb") as unpacked:
        try:
            while block := packed.read1(1 << 16):
                unpacked.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
