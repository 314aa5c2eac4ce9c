"""Overhears what libjpeg and libpng print. OpenCV has no other way to pass on their warnings.

Both print to C's `stderr`, which the GNU C library lets a program point elsewhere. File descriptor 2 is
left alone, so Python's output, C++ streams and ROS's logs are not affected.
"""

from __future__ import annotations

import ctypes
import os
import platform
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

CAN_OVERHEAR = platform.libc_ver()[0] == "glibc"

_DECODER_LINE = re.compile(
    r"Corrupt JPEG data|Premature end of JPEG|Invalid SOS parameters|Inconsistent progression"
    r"|Warning: unknown JFIF|Unknown Adobe color|libpng (warning|error)"
)
_CAPACITY = 1 << 14


class _MemoryStream:
    """A C stream that writes to memory. It is never closed, because another thread may be printing to it."""

    def __init__(self) -> None:
        self._libc = ctypes.PyDLL(None)  # These calls are too short to give up the GIL for.
        self._libc.fmemopen.restype = ctypes.c_void_p
        self._libc.ftell.restype = ctypes.c_long
        self._buffer = ctypes.create_string_buffer(_CAPACITY)
        self._stream = ctypes.c_void_p(self._libc.fmemopen(self._buffer, ctypes.c_size_t(_CAPACITY), b"w"))
        self._libc.setbuf(self._stream, None)
        self._stderr = ctypes.c_void_p.in_dll(self._libc, "stderr")

    @contextmanager
    def as_stderr(self) -> Iterator[None]:
        """Stand in for C's `stderr` during the block."""
        original, self._stderr.value = self._stderr.value, self._stream.value
        try:
            yield
        finally:
            self._stderr.value = original

    def take_text(self) -> str:
        """Return what was printed since the last call."""
        length = max(self._libc.ftell(self._stream), 0)
        text = ctypes.string_at(self._buffer, length).decode(errors="replace")
        self._libc.rewind(self._stream)
        return text


_lock = threading.Lock()
_memory = _MemoryStream() if CAN_OVERHEAR else None


@contextmanager
def overheard_warnings() -> Iterator[list[str]]:
    """Keep the decoders' warnings off the terminal. After the block, they are in the list that it yields.

    One thread at a time runs such a block. Whatever else C code prints meanwhile is passed on.
    """
    warnings: list[str] = []
    if _memory is None:
        yield warnings
        return
    with _lock:
        try:
            with _memory.as_stderr():
                yield warnings
        finally:
            for line in _memory.take_text().splitlines(keepends=True):
                if _DECODER_LINE.match(line):
                    warnings.append(line.strip())
                else:
                    with suppress(OSError):
                        os.write(2, line.encode())
