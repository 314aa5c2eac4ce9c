"""The camera that a ground station sees: its heartbeat, and its answer to each command."""

from __future__ import annotations

import math
from collections.abc import Callable

from .box_stream import BoxStream
from .commands import Allowance, Command, acknowledge, command_for
from .config import BridgeConfig
from .description import OLDER_REQUESTS, descriptions
from .dialect import mav
from .gimbal import Gimbal
from .link import Link
from .selections import Corners, RemoteTracker, Selections

_CAMERA_ID_AT = {
    mav.MAV_CMD_CAMERA_TRACK_POINT: 3,
    mav.MAV_CMD_CAMERA_TRACK_RECTANGLE: 4,
    mav.MAV_CMD_CAMERA_STOP_TRACKING: 0,
}
"""The tracking commands, and which of its parameters says what camera each is for."""
_BOX = mav.MAVLINK_MSG_ID_CAMERA_TRACKING_IMAGE_STATUS


class TrackingCamera:
    """Call `tick` fifty times a second."""

    def __init__(
        self, link: Link, config: BridgeConfig, tracker: RemoteTracker, say: Callable[[str], None], now: float
    ) -> None:
        self._link, self._allowance = link, Allowance()
        self._started = self._now = now
        self._beat_at = -math.inf
        self._target_id = 0
        self._boxes = BoxStream(link)
        self._senders = descriptions(link, config) | {_BOX: lambda _: self._boxes.send()}
        self._selections = Selections(link, tracker, self._on_start, self._on_stop)
        self.gimbal = Gimbal(link, config.gimbal, say) if config.gimbal.enabled else None

    def tick(self, now: float) -> None:
        self._now = now
        for message in self._link.receive(now):
            if command := command_for(self._link, message):
                # Not even a flood keeps the operator from stopping.
                if self._allowance.take(now) or command.id == mav.MAV_CMD_CAMERA_STOP_TRACKING:
                    self._obey(command)
            elif self.gimbal:
                self.gimbal.hear(message, now)
        for part in (self.gimbal, self._selections, self._boxes):
            if part:
                part.tick(now)
        if now - self._beat_at >= 1:
            self._beat_at = now
            kind = mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID
            self._link.send.heartbeat_send(*kind, 0, 0, mav.MAV_STATE_ACTIVE)

    def hear_tracker(self, target_id: int, box: Corners | None, now: float) -> None:
        """Take a status: the id is 0 without a target, and there is a box only while it is held."""
        changed, self._target_id = target_id != self._target_id, target_id
        if self.gimbal and changed and target_id:
            self.gimbal.new_target(now, by_operator=False)
        elif self.gimbal and changed:
            self.gimbal.stop(now)
        elif self.gimbal and box is None:
            self.gimbal.halt(now)
        self._boxes.hear(box, now)

    def close(self) -> None:
        if self.gimbal:
            self.gimbal.close()
        self._boxes.close()
        self._link.close()

    def _obey(self, command: Command) -> None:
        wanted = command.whole(0) if command.id == mav.MAV_CMD_REQUEST_MESSAGE else None
        wanted = OLDER_REQUESTS.get(command.id, wanted)
        if wanted in self._senders:
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED)
            self._senders[wanted](int((self._now - self._started) * 1000) % 2**32)
        elif command.id == mav.MAV_CMD_SET_MESSAGE_INTERVAL and command.whole(0) == _BOX:
            valid = self._boxes.set_interval(command.params[1])
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED if valid else mav.MAV_RESULT_DENIED)
        elif command.id not in _CAMERA_ID_AT:  # Captures among them.
            acknowledge(self._link, command, mav.MAV_RESULT_UNSUPPORTED)
        elif command.whole(_CAMERA_ID_AT[command.id]) not in (0, self._link.component):
            if not command.broadcast:
                acknowledge(self._link, command, mav.MAV_RESULT_DENIED)
        elif command.id == mav.MAV_CMD_CAMERA_STOP_TRACKING:
            self._selections.stop()
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED)
        else:
            self._selections.select(command, self._now)

    def _on_start(self) -> None:
        self._boxes.resume()
        if self.gimbal:
            self.gimbal.new_target(self._now, by_operator=True)

    def _on_stop(self) -> None:
        if self.gimbal:
            self.gimbal.stop(self._now)
