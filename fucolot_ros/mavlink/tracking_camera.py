"""The camera that a ground station sees: its heartbeat, and its answer to each command."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..geometry.bearing import Calibration
from .bridge_config import BridgeConfig
from .commands import Command, TokenBucket, acknowledge, command_for
from .description import OLDER_REQUESTS, CameraDescription
from .dialect import mav
from .gimbal.controller import GimbalController
from .gimbal.takeover import GIMBAL_COMMANDS
from .ground.ground_reporter import GroundReporter
from .link import Link
from .notices import Notices
from .selections import Corners, RemoteTracker, Selections
from .status_stream import BoxStream, StatusStream
from .vehicle.vehicle import Vehicle

_CAMERA_ID_AT = {
    mav.MAV_CMD_CAMERA_TRACK_POINT: 3,
    mav.MAV_CMD_CAMERA_TRACK_RECTANGLE: 4,
    mav.MAV_CMD_CAMERA_STOP_TRACKING: 0,
}
"""The tracking commands, and which of its parameters says what camera each is for."""
_HEARTBEAT_PERIOD = 1.0


class Surroundings(NamedTuple):
    """What the node lends to this package, which has neither ROS nor a clock."""

    calibration: Callable[[], Calibration] | None
    """Returns the camera's lens model, or raises NoPosition. Without one, the target is not located."""
    clock: Callable[[], int]
    """Returns the present time by the clock of the images' stamps, in nanoseconds."""
    sleep: Callable[[float], None]
    warn: Callable[[str], None]


class TrackingCamera:
    """A MAVLink camera that tracks. It may steer a `gimbal`, and say where on the `ground` the target is.

    Give the first the tracker's bearings, and the second its boxes.
    """

    def __init__(
        self, link: Link, config: BridgeConfig, tracker: RemoteTracker, surroundings: Surroundings, now: float
    ) -> None:
        self._link, self._allowance, self._sleep = link, TokenBucket(), surroundings.sleep
        self._notices = notices = Notices(link, surroundings.warn)
        self._vehicle = vehicle = Vehicle(link, config, surroundings.clock)
        lens = surroundings.calibration
        self.ground = GroundReporter(link, vehicle, config, notices, lens) if lens else None
        self.gimbal = (
            GimbalController(link, vehicle, config.gimbal, notices, now) if config.gimbal.enabled else None
        )
        self._started = self._now = now
        self._beat_at = -math.inf
        self._target_id = 0
        self._boxes = BoxStream(link)
        self._streams: dict[int | None, StatusStream] = {
            mav.MAVLINK_MSG_ID_CAMERA_TRACKING_IMAGE_STATUS: self._boxes
        }
        if self.ground:
            self._streams[mav.MAVLINK_MSG_ID_CAMERA_TRACKING_GEO_STATUS] = self.ground.stream
        self._senders = CameraDescription(link, config, locates=self.ground is not None).senders()
        self._selections = Selections(link, tracker, self._notices, self._on_start, self._on_stop)

    def tick(self, now: float) -> None:
        """Read the link and send what is due. Call it fifty times a second."""
        self._now = now
        for message in self._link.receive(now):
            # Not even a flood keeps the operator from taking the gimbal, or from stopping.
            self._vehicle.hear(message, now)
            if self.gimbal:
                self.gimbal.hear(message, now)
            command = command_for(self._link, message)
            if command and (self._allowance.take(now) or command.id == mav.MAV_CMD_CAMERA_STOP_TRACKING):
                self._obey(command)
        if self.gimbal:
            self.gimbal.tick(now)
        if self.ground:
            self.ground.tick(now)
        self._vehicle.tick(now)
        self._selections.tick(now)
        self._boxes.tick(now)
        if now - self._beat_at >= _HEARTBEAT_PERIOD:
            self._beat_at = now
            kind = mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID
            self._link.send.heartbeat_send(*kind, 0, 0, mav.MAV_STATE_ACTIVE)

    def hear_tracker(self, target_id: int, box: Corners | None, now: float) -> None:
        """Take a status: the id is 0 without a target, and there is a box only while it is tracked."""
        changed, self._target_id = target_id != self._target_id, target_id
        if self.gimbal:
            if changed and target_id:
                self.gimbal.new_target(now)
            elif changed:
                self.gimbal.stop(now)
            elif box is None:
                self.gimbal.halt(now)
        self._boxes.hear(box, now)

    def close(self) -> None:
        """Halt the gimbal, take the target off the operator's screen, end following, and close the link."""
        if self.gimbal:
            self.gimbal.close(self._now)
        self._boxes.close()
        if self.ground:
            self.ground.close(self._sleep)
        self._link.close()

    def _obey(self, command: Command) -> None:
        if command.id == mav.MAV_CMD_REQUEST_MESSAGE:
            requested = command.whole(0)
        else:
            requested = OLDER_REQUESTS.get(command.id)

        if requested in self._senders:
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED)
            uptime = int((self._now - self._started) * 1000) % 2**32
            self._senders[requested](uptime)
        elif requested in self._streams:
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED)
            self._streams[requested].answer()
        elif command.id == mav.MAV_CMD_SET_MESSAGE_INTERVAL and command.whole(0) in self._streams:
            valid = self._streams[command.whole(0)].set_interval(command.params[1])
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED if valid else mav.MAV_RESULT_DENIED)
        elif command.id in _CAMERA_ID_AT:
            self._obey_tracking(command)
        elif command.id in GIMBAL_COMMANDS and self.gimbal and not command.broadcast:
            # We have let go of the gimbal, but to accept a Retract would say that it was carried out.
            acknowledge(self._link, command, mav.MAV_RESULT_DENIED)
            self._notices.remind("send gimbal commands to the autopilot, not to the camera", self._now)
        else:  # Captures among them.
            acknowledge(self._link, command, mav.MAV_RESULT_UNSUPPORTED)

    def _obey_tracking(self, command: Command) -> None:
        if command.whole(_CAMERA_ID_AT[command.id]) not in (0, self._link.component):
            if not command.broadcast:
                acknowledge(self._link, command, mav.MAV_RESULT_DENIED)
        elif command.id == mav.MAV_CMD_CAMERA_STOP_TRACKING:
            self._selections.stop()
            acknowledge(self._link, command, mav.MAV_RESULT_ACCEPTED)
        else:
            self._selections.select(command, self._now)

    def _on_start(self, picked_at: float) -> None:
        self._boxes.resume()
        if self.gimbal:
            self.gimbal.new_target(self._now)
            self.gimbal.resume(picked_at, self._now)

    def _on_stop(self) -> None:
        if self.gimbal:
            self.gimbal.stop(self._now)
        if self.ground:
            self.ground.stop("the operator has stopped it")  # Without waiting for the tracker to drop it.
