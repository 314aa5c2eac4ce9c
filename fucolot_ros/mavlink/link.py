"""Messages over a port: framing, and MAVLink 2 signing."""

from __future__ import annotations

import hashlib
import math
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..io.text import read_text
from .dialect import mav
from .ports import Port

_START = re.compile(rb"[\xfd\xfe]")
_MAX_READS, _MAX_BYTES = 200, 8192
"""In one call, so that a flood cannot hold up the gimbal's timeout."""
_MESSAGE_TIME = 0.4
"""Seconds in which the rest of a message must arrive, or its start was noise."""
_SIGNING_EPOCH = 1420070400  # 2015-01-01.


def read_key(path: str) -> bytes:
    """Read 64 hex digits, or a passphrase, which is hashed as the ground stations hash it."""
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            raise ValueError(f"{file} is not a file")
        text = read_text(file, 1 << 20).strip()
    except (OSError, ValueError) as error:
        raise ValueError(f"signing_key_file: {error}") from None
    if not text or "\n" in text or "\ufffd" in text:
        raise ValueError(f"signing_key_file: {file} must be one line of UTF-8: a passphrase or 64 hex digits")
    if re.fullmatch("[0-9a-fA-F]{64}", text):
        return bytes.fromhex(text)
    return hashlib.sha256(text.encode()).digest()


class Link:
    """`send` has a method for each message, such as `send.heartbeat_send`."""

    def __init__(self, port: Port, system: int, component: int, key: bytes | None = None) -> None:
        self._port, self.system, self.component = port, system, component
        self.send = mav.MAVLink(port, system, component)
        self.send.signing.secret_key, self.send.signing.sign_outgoing = key, key is not None
        self._buffer = bytearray()
        self._waiting_since = math.inf
        self._keep_signing_time()

    def receive(self, now: float) -> Iterator[Any]:
        """Yield the valid messages that have arrived."""
        self._keep_signing_time()
        budget = _MAX_BYTES
        for _ in range(_MAX_READS):
            data = self._port.read(now)
            self._buffer += data
            for message in self._messages(self._port.datagrams or now - self._waiting_since > _MESSAGE_TIME):
                self._port.confirm(now)
                self._waiting_since = math.inf
                yield message
            self._waiting_since = min(self._waiting_since, now) if self._buffer else math.inf
            if not data or (budget := budget - len(data)) <= 0:
                return

    def close(self) -> None:
        self._port.close()

    def _keep_signing_time(self) -> None:
        signing = self.send.signing
        signing.timestamp = max(signing.timestamp, int((time.time() - _SIGNING_EPOCH) * 100_000))

    def _messages(self, complete: bool) -> Iterator[Any]:
        """Go on from a bad frame's second byte. pymavlink's parser skips it whole, good ones and all."""
        buffer = self._buffer
        while start := _START.search(buffer):
            del buffer[: start.start()]
            length = _frame_length(buffer)
            if length > len(buffer) and not complete:
                return
            message = self._decode(buffer[:length]) if length <= len(buffer) else None
            foreign = isinstance(message, mav.MAVLink_unknown)  # Of another dialect, so it has no checksum.
            whole = (length == len(buffer) or _START.match(buffer, length)) if foreign else message
            del buffer[: length if whole else 1]
            if message and not foreign:
                yield message
        buffer.clear()

    def _decode(self, frame: bytearray) -> Any:
        # pymavlink notes a frame's time before it checks the signature: one forgery would lock a station out.
        stamps = dict(self.send.signing.stream_timestamps)
        try:
            return self.send.decode(frame)
        except mav.MAVError:
            self.send.signing.stream_timestamps = stamps
            return None


def _frame_length(start: bytearray) -> int:
    if len(start) < 3:
        return 8
    if start[0] == mav.PROTOCOL_MARKER_V1:
        return start[1] + 8
    return start[1] + 12 + mav.MAVLINK_SIGNATURE_BLOCK_LEN * (start[2] & mav.MAVLINK_IFLAG_SIGNED)
