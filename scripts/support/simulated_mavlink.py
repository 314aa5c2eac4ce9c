"""The far end of a MAVLink link on loopback, with a ground station on it."""

from __future__ import annotations

import socket
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from pymavlink.dialects.v20 import common as mav

STATION, AUTOPILOT, GIMBAL, CAMERA = (255, 190), (1, 1), (1, 154), (1, 100)
"""System and component ids."""


class Radio:
    """A socket on a free port of 127.0.0.1 that answers whoever spoke last."""

    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.connection = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.peer: Any = None
        self.station = mav.MAVLink(self, *STATION)
        self.loses: Callable[[Any], bool] = lambda message: False
        """Decides which of the autopilot's and the camera's messages never arrive."""

    def write(self, data: bytes) -> None:
        """Send to the camera, once it has spoken."""
        if self.peer:
            self.socket.sendto(data, self.peer)

    def receive(self) -> Iterator[Any]:
        """Yield the messages that the camera has sent."""
        with suppress(BlockingIOError):
            while True:
                data, self.peer = self.socket.recvfrom(4096)
                yield self.station.decode(bytearray(data))

    def command(self, command: int, *params: float, to: tuple[int, int] = CAMERA, tries: int = 0) -> None:
        """Send a COMMAND_LONG from the station. Parameters that are left out are 0."""
        unused = [0] * (7 - len(params))
        self.station.command_long_send(*to, command, tries, *params, *unused)
