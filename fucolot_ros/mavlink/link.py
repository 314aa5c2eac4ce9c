"""Messages over a port: framing, and MAVLink 2 signing."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..io.text import read_text
from .dialect import mav
from .ports import Port

Address = tuple[int, int]
"""A system id and a component id."""

_START = re.compile(rb"[\xfd\xfe]")
_MAX_READS, _MAX_BYTES = 200, 8192
"""In one call, so that a flood cannot hold up the gimbal's timeout."""
_MESSAGE_TIME = 0.4
"""Seconds in which the rest of a message must arrive, or its start was noise."""
_OVERHEAD_V1, _OVERHEAD_V2 = 8, 12
"""Bytes of header and checksum."""
_SIGNING_EPOCH = 1420070400  # 2015-01-01.


@dataclass(frozen=True)
class Signing:
    """What MAVLink 2 signing needs: the shared key, and the time of day for each signature."""

    key: bytes
    unix_time: Callable[[], float]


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
    """Our end of a connection. `send` has a method for each message, such as `send.heartbeat_send`."""

    def __init__(self, port: Port, system: int, component: int, signing: Signing | None = None) -> None:
        self._port, self.system, self.component = port, system, component
        self.address: Address = system, component
        self.send = mav.MAVLink(port, system, component)
        self._signing = signing
        if signing:
            self.send.signing.secret_key, self.send.signing.sign_outgoing = signing.key, True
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
            nothing_to_wait_for = self._port.datagrams or now - self._waiting_since > _MESSAGE_TIME
            for message in self._messages(nothing_to_wait_for):
                self._port.confirm(now)
                self._waiting_since = math.inf
                yield message
            self._waiting_since = min(self._waiting_since, now) if self._buffer else math.inf
            budget -= len(data)
            if not data or budget <= 0:
                return

    def sender_as(self, system: int) -> Any:
        """Return something like `send`, whose messages bear another system id and count on their own."""
        sender = mav.MAVLink(self._port, system, self.component)
        sender.signing = self.send.signing
        return sender

    def close(self) -> None:
        """Close the port."""
        self._port.close()

    def _keep_signing_time(self) -> None:
        if self._signing:
            tens_of_microseconds = int((self._signing.unix_time() - _SIGNING_EPOCH) * 100_000)
            self.send.signing.timestamp = max(self.send.signing.timestamp, tens_of_microseconds)

    def _messages(self, complete: bool) -> Iterator[Any]:
        """Go on from a bad frame's second byte. pymavlink's parser skips it whole, good ones and all."""
        buffer = self._buffer
        while start := _START.search(buffer):
            del buffer[: start.start()]
            length = _frame_length(buffer)
            if length > len(buffer) and not complete:
                return
            message = self._decode(buffer[:length]) if length <= len(buffer) else None
            if message is None:
                del buffer[:1]
            elif isinstance(message, mav.MAVLink_unknown):
                # We cannot check another dialect's checksum, so it must end where the next frame starts.
                is_frame = length == len(buffer) or _START.match(buffer, length)
                del buffer[: length if is_frame else 1]
            else:
                del buffer[:length]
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
    """Return the length of the frame that starts a buffer, or the least while that cannot be told."""
    if len(start) < 3:
        return _OVERHEAD_V1
    marker, payload_length, flags = start[:3]
    if marker == mav.PROTOCOL_MARKER_V1:
        return payload_length + _OVERHEAD_V1
    signature_length = mav.MAVLINK_SIGNATURE_BLOCK_LEN if flags & mav.MAVLINK_IFLAG_SIGNED else 0
    return payload_length + _OVERHEAD_V2 + signature_length
