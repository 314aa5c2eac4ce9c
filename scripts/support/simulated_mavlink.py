"""The far end of a MAVLink link on loopback: a ground station, and an autopilot with a gimbal that lags."""

from __future__ import annotations

import math
import socket
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import common as mav

STATION, AUTOPILOT, CAMERA = (255, 190), (1, 1), (1, 100)
GIMBAL_DEVICE = 154


class Radio:
    """Listens on a free port of 127.0.0.1, and answers whoever spoke last."""

    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.connection = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.peer: Any = None
        self.station = mav.MAVLink(self, *STATION)

    def write(self, data: bytes) -> None:
        self.socket.sendto(data, self.peer)

    def receive(self) -> Iterator[Any]:
        with suppress(BlockingIOError):
            while True:
                data, self.peer = self.socket.recvfrom(4096)
                yield self.station.decode(bytearray(data))

    def command(self, command: int, *params: float, to: tuple[int, int] = CAMERA, tries: int = 0) -> None:
        self.station.command_long_send(*to, command, tries, *(*params, *[0] * 7)[:7])


class SimulatedGimbal:
    """Angles and rates are (pitch, yaw) in radians. Like older firmware, it keeps its last rates for ever."""

    def __init__(self, radio: Radio, lag: float = 0.1) -> None:
        self._autopilot, self._lag = mav.MAVLink(radio, *AUTOPILOT), lag
        self.angle, self.rate, self.wanted = np.zeros((3, 2))
        self.holder = (0, 0)

    def hear(self, message: Any) -> None:
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "GIMBAL_MANAGER_SET_ATTITUDE" and sender == self.holder and math.isnan(message.q[0]):
            self.wanted = np.array([message.angular_velocity_y, message.angular_velocity_z])
        elif kind == "COMMAND_LONG" and message.command == mav.MAV_CMD_REQUEST_MESSAGE:
            self._autopilot.gimbal_manager_information_send(0, 0, GIMBAL_DEVICE, *[math.nan] * 6)
        elif kind == "COMMAND_LONG" and message.command == mav.MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE:
            self._autopilot.command_ack_send(message.command, mav.MAV_RESULT_ACCEPTED, 0, 0, *sender)
            self.hand_to((0, 0) if message.param1 == -3 else (int(message.param1), int(message.param2)))

    def hand_to(self, holder: tuple[int, int]) -> None:
        self.holder = holder
        self._autopilot.gimbal_manager_status_send(0, 0, GIMBAL_DEVICE, *holder, 0, 0)

    def advance(self, seconds: float) -> None:
        change = -math.expm1(-seconds / self._lag) * (self.wanted - self.rate)
        self.angle = self.angle + self.wanted * seconds - change * self._lag
        self.rate = self.rate + change
