"""The mavlink_camera node: a client of the tracker, and a camera to the ground station."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Vector3Stamped
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.time import Time
from std_srvs.srv import Trigger

from fucolot_ros.msg import TrackerStatus
from fucolot_ros.srv import PickTarget

from ..mavlink.bridge_config import BridgeConfig
from ..mavlink.link import Link, Signing, read_key
from ..mavlink.ports import open_port
from ..mavlink.selections import Corners
from ..mavlink.tracking_camera import Surroundings, TrackingCamera
from ..pipeline.frame import NANOSECONDS, to_nanoseconds
from .bridge_memory import BridgeMemory, BridgeState
from .location_diagnostics import LocationDiagnostics
from .logs import ThrottledWarnings
from .parameter_server import read_once
from .subscriptions import type_mismatches
from .tracker_view import REFRESH_PERIOD, TrackerLens, held_box

_TICK = 0.02
_BEARING_PATIENCE = 2.0


class MavlinkCameraNode(Node):
    """Joins a `TrackingCamera` to the tracker's topics and services.

    Everything runs on the executor's one thread, and nothing blocks it.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("mavlink_camera", automatically_declare_parameters_from_overrides=True, **options)
        self.warn = ThrottledWarnings(self.get_logger())
        self._config = config = read_once(self, BridgeConfig())
        signing = Signing(read_key(config.signing_key_file), time.time) if config.signing_key_file else None
        link = Link(open_port(config.connection, self.warn), config.system_id, config.component_id, signing)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        lens, clock = TrackerLens(self, config.tracker) if config.ground.enabled else None, self.get_clock()
        surroundings = Surroundings(
            lens.calibration if lens else None, lambda: clock.now().nanoseconds, time.sleep, self.warn
        )
        self._camera = TrackingCamera(link, config, self, surroundings, time.monotonic())
        if lens and (ground := self._camera.ground):
            self._diagnostics = LocationDiagnostics(self, ground.tally, config.tracker)
            self.create_timer(REFRESH_PERIOD, lens.refresh, clock=self._steady)
            self.create_timer(1.0, self._diagnose, clock=self._steady)
        self._status = TrackerStatus()
        self._memory = BridgeMemory(self, f"{config.tracker}/status", self.warn)
        self._has_recalled = False
        self._bearing_at = time.monotonic()
        self._image_size: tuple[int, int] | None = None
        self._clearing: Any = None
        self._clear_wanted = False

        self._pick = self.create_client(PickTarget, f"{config.tracker}/pick_target")
        self._clear = self.create_client(Trigger, f"{config.tracker}/clear_target")
        self.create_subscription(TrackerStatus, f"{config.tracker}/status", self._on_status, 1)
        if config.gimbal.enabled:
            self.create_subscription(Vector3Stamped, f"{config.tracker}/bearing", self._on_bearing, 1)
            self.create_service(Trigger, "~/resume_gimbal", self._on_resume)
            if not config.gimbal.stop_channel:
                self.warn("the pilot has no stop switch for the gimbal: set gimbal.stop_channel")
        self._ticker = self.create_timer(_TICK, self._tick, clock=self._steady)
        self.get_logger().info(
            f"camera {config.component_id} of system {config.system_id} on {config.connection}, "
            + ("signed" if signing else "unsigned: anyone on this link can set the target")
        )

    def destroy_node(self) -> None:
        """Halt the gimbal, take the target off the operator's screen, and end following."""
        self._camera.close()
        super().destroy_node()

    def image_size(self) -> tuple[int, int] | None:
        """Return the size of the last image that had a target in it."""
        return self._image_size

    def pick(self, corners: Corners, done: Callable[[str | None], None]) -> bool:
        """Call `pick_target` for the image that the operator saw. Return False if there is no tracker."""
        if not self._pick.service_is_ready():
            return False
        left, top, right, bottom = corners
        request = PickTarget.Request(left=left, top=top, right=right, bottom=bottom)
        if self._config.video_delay:
            # Counting back from the images' own stamps works whatever clock the camera has.
            seen = to_nanoseconds(self._status.header.stamp) - int(self._config.video_delay * NANOSECONDS)
            request.stamp = Time(nanoseconds=max(seen, 0)).to_msg()
        self._send_clear()
        self._pick.call_async(request).add_done_callback(
            lambda reply: done(None if reply.result().success else reply.result().message)
        )
        return True

    def clear(self) -> None:
        """Call `clear_target` at the end of this tick, so that a flood of stops is one request."""
        self._clear_wanted = True

    def _diagnose(self) -> None:
        assert self._camera.ground
        self._diagnostics.publish(self._camera.ground.follow_obstacle, "; ".join(type_mismatches(self)))

    def _tick(self) -> None:
        self._camera.tick(time.monotonic())
        self._send_clear()
        if self._has_recalled:
            self._memory.keep(self._state())

    def _state(self) -> BridgeState:
        gimbal = self._camera.gimbal
        return BridgeState(self._status.target_id, bool(gimbal and gimbal.is_left_alone))

    def _recall(self) -> None:
        """After a restart, only a pick may lead the aircraft, or take the gimbal back from the pilot."""
        self._has_recalled, earlier = True, self._memory.recall()
        if self._camera.gimbal and earlier.gimbal_left_alone:
            self._camera.gimbal.leave_alone("it was taken over before the bridge restarted")
        can_remember = self._memory.keep(self._state())
        if self._camera.ground and (earlier.target_id == self._status.target_id or not can_remember):
            self._camera.ground.stop("it was picked before the bridge started")

    def _send_clear(self) -> None:
        if self._clear_wanted and self._clear.service_is_ready():
            if self._clearing:
                self._clear.remove_pending_request(self._clearing)
            self._clearing = self._clear.call_async(Trigger.Request())
        self._clear_wanted = False

    def _on_status(self, status: TrackerStatus) -> None:
        is_repeat = status.header.stamp == self._status.header.stamp and to_nanoseconds(status.header.stamp)
        self._status, now = status, time.monotonic()
        if status.image_width and status.image_height:
            self._image_size = status.image_width, status.image_height
        self._camera.hear_tracker(status.target_id, _corners(status), now)
        if self._camera.ground:
            self._camera.ground.hear_tracker(status.target_id, held_box(status), now)
            self._diagnostics.hear_tracker(not status.target_lost)
        if not self._has_recalled and (self._config.gimbal.enabled or self._config.follow.enabled):
            self._recall()
        if status.target_lost:
            self._bearing_at = now
        elif self._camera.gimbal and not is_repeat and now - self._bearing_at > _BEARING_PATIENCE:
            self.warn("the gimbal needs bearings, for which the tracker needs the camera's camera_info")

    def _on_bearing(self, bearing: Vector3Stamped) -> None:
        self._bearing_at = time.monotonic()
        if self._camera.gimbal and not self._status.target_lost:
            self._tick()  # The pilot's last word may be waiting on the link.
            self._ticker.reset()
            stamp = to_nanoseconds(bearing.header.stamp) / NANOSECONDS
            clock = self.get_clock().now().nanoseconds / NANOSECONDS
            ray = bearing.vector
            self._camera.gimbal.steer((ray.x, ray.y, ray.z), stamp, clock, time.monotonic())

    def _on_resume(self, request: Any, response: Any) -> Any:
        assert self._camera.gimbal
        now = time.monotonic()
        refusal = self._camera.gimbal.resume(now, now)
        response.success = refusal is None
        response.message = (
            f"the gimbal is left alone: {refusal}" if refusal else "the gimbal may be steered again"
        )
        return response


def _corners(status: TrackerStatus) -> Corners | None:
    if status.target_lost or not (status.image_width and status.image_height):
        return None
    centre, box = status.bbox.center.position, status.bbox
    left, right = _shares(centre.x, box.size_x, status.image_width)
    top, bottom = _shares(centre.y, box.size_y, status.image_height)
    return left, top, right, bottom


def _shares(middle: float, extent: float, image_extent: int) -> tuple[float, float]:
    """Return a box's two edges along one axis, from 0 to 1."""
    low, high = (
        min(max(edge / image_extent, 0.0), 1.0) for edge in (middle - extent / 2, middle + extent / 2)
    )
    return low, high
