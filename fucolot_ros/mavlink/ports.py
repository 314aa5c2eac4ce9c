"""UDP, TCP and serial ports that never block, and that reopen by themselves.

pymavlink's own listen on every interface, sleep while they reconnect, and take other names for log files.
"""

from __future__ import annotations

import errno
import ipaddress
import math
import re
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

from ..extras import PYSERIAL

_FORMS = "udpout:HOST:PORT, udpin:HOST:PORT, tcp:HOST:PORT, tcpin:HOST:PORT or /dev/DEVICE,BAUD"
_CHUNK = 4096
_MAX_PEERS, _PEER_SILENCE = 8, 10.0
_REOPEN_PERIOD = 1.0
_DEFAULT_BAUD = 57600


class Port(Protocol):
    """A way for bytes to come and go. No method blocks, or raises for a link that is down."""

    datagrams: bool
    """Whether each read ends with a whole message."""

    def read(self, now: float) -> bytes:
        """Return some of what has arrived, or nothing."""

    def confirm(self, now: float) -> None:
        """Note that the last read held a valid message, so that its sender is worth answering."""

    def write(self, data: bytes) -> None:
        """Send some bytes, or drop them if the link is down."""

    def close(self) -> None:
        """Close it for good."""


def open_port(connection: str, warn: Callable[[str], None]) -> Port:
    """Open a connection by name. One that can never work raises ValueError; a peer may turn up later."""
    connection = connection.strip()
    if device := re.fullmatch(r"(?:serial:)?(/.+?)(?:[,:](\d{3,7}))?", connection):
        return _ReopeningPort(connection, _serial_opener(device[1], int(device[2] or _DEFAULT_BAUD)), warn)
    named = re.fullmatch(r"(udpout|udpin|udp|tcpin|tcpout|tcp):(?://)?([^:/]+):(\d{1,5})", connection)
    if not named or not 0 < int(named[3]) < 65536:
        raise ValueError(f"connection must be {_FORMS}, not {connection!r}")
    try:
        kind, address = named[1], (socket.gethostbyname(named[2]), int(named[3]))
        if kind.startswith("udp"):
            return _UdpPort(address, kind == "udpout", warn)
        if kind == "tcpin":
            server = socket.create_server(address)
            server.setblocking(False)
            return _ReopeningPort(connection, lambda: _TcpConnection(server.accept()[0]), warn, server)
    except (OSError, UnicodeError) as error:
        raise ValueError(f"connection {connection}: {error}") from None
    return _ReopeningPort(connection, lambda: _TcpConnection.to(address), warn)


class _UdpPort:
    """Sends to one address or, when it listens, to all who have lately sent it a valid message."""

    datagrams = True

    def __init__(self, address: tuple[str, int], outgoing: bool, warn: Callable[[str], None]) -> None:
        self._warn, self._outgoing, self._sender = warn, outgoing, address
        self._peers = {address: math.inf} if outgoing else {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, outgoing)
        local = "127.0.0.1" if ipaddress.ip_address(address[0]).is_loopback else ""
        self._socket.bind((local, 0) if outgoing else address)

    def read(self, now: float) -> bytes:
        """Return one datagram. If there is none, forget the peers that have fallen silent."""
        try:
            data, self._sender = self._socket.recvfrom(_CHUNK)
        except OSError:
            self._peers = {peer: heard for peer, heard in self._peers.items() if now - heard < _PEER_SILENCE}
            return b""
        return data

    def confirm(self, now: float) -> None:
        """When listening, answer the last datagram's sender from now on."""
        if not self._outgoing:
            self._peers[self._sender] = now
            if len(self._peers) > _MAX_PEERS:
                longest_silent = min(self._peers, key=lambda peer: self._peers[peer])
                del self._peers[longest_silent]

    def write(self, data: bytes) -> None:
        """Send one datagram to each peer."""
        for peer in self._peers:
            try:
                self._socket.sendto(data, peer)
            except OSError as error:
                self._warn(f"cannot send MAVLink to {peer[0]}: {error.strerror}")

    def close(self) -> None:
        """Close the socket."""
        self._socket.close()


class _ReopeningPort:
    """Whatever `opener` returns, opened again after any failure. Nothing is queued meanwhile."""

    datagrams = False

    def __init__(
        self,
        name: str,
        opener: Callable[[], Any],
        warn: Callable[[str], None],
        server: socket.socket | None = None,
    ) -> None:
        self._name, self._opener, self._warn, self._server = name, opener, warn, server
        self._open: Any = None
        self._tried = -math.inf

    def read(self, now: float) -> bytes:
        """Return what has arrived, after opening the connection if that is due."""
        try:
            if self._server or (not self._open and now - self._tried >= _REOPEN_PERIOD):
                self._tried = now
                with suppress(BlockingIOError):
                    newest = self._opener()  # A new client replaces one that may have vanished unnoticed.
                    self._drop()
                    self._open = newest
            return self._open.read(_CHUNK) if self._open else b""
        except OSError as error:
            self._drop(error)
            return b""

    def confirm(self, now: float) -> None:
        """Do nothing, for there is only one peer."""

    def write(self, data: bytes) -> None:
        """Send some bytes, unless the connection is down or full."""
        try:
            if self._open:
                self._open.write(data)
        except BlockingIOError:
            pass
        except OSError as error:
            self._drop(error)

    def close(self) -> None:
        """Close the connection, and stop listening."""
        self._drop()
        if self._server:
            self._server.close()

    def _drop(self, error: OSError | None = None) -> None:
        if error:
            self._warn(f"no MAVLink on {self._name}: {error}. Trying again")
        if self._open:
            self._open.close()
        self._open = None


class _TcpConnection:
    """A socket that reads and writes as a serial port does."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        # Rates must not wait out a dead link and then arrive.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 3000)
        self._socket = connection
        self.write, self.close = connection.send, connection.close

    @classmethod
    def to(cls, address: tuple[str, int]) -> _TcpConnection:
        """Begin to connect, without waiting for the other side."""
        tcp = cls(socket.socket())
        if (code := tcp._socket.connect_ex(address)) not in (0, errno.EINPROGRESS):
            tcp.close()
            raise OSError(code, errno.errorcode[code])
        return tcp

    def read(self, size: int) -> bytes:
        """Return up to `size` bytes. Raise ConnectionError once the other side has closed."""
        try:
            if data := self._socket.recv(size):
                return data
        except BlockingIOError:
            return b""
        raise ConnectionError("the other side has closed")


def _serial_opener(device: str, baud: int) -> Callable[[], Any]:
    serial = PYSERIAL.require("a serial connection")
    return lambda: serial.Serial(device, baud, timeout=0, write_timeout=0.05)
