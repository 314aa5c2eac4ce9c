"""The tracker node: wires the camera, the runner and the outputs together, and takes requests."""

from __future__ import annotations

from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger
from vision_msgs.msg import Detection2D

from fucolot_ros.srv import SetTarget

from ..frames import Frame, to_nanoseconds
from ..parameters import Settings
from ..pipeline import Pipeline
from ..reports import Report
from ..tracking import Box
from .camera import Camera
from .clock import StreamClock
from .debug_image import DebugImage
from .diagnostics import Diagnostics
from .outputs import Outputs
from .parameters import Parameters
from .runner import Runner
from .subscriptions import MatchingSubscription
from .throttle import ThrottledWarnings


class TrackerNode(Node):
    """Tracks on threads of its own; the executor only serves requests. Call `stop` before destroying it."""

    def __init__(self, **options: Any) -> None:
        super().__init__("fucolot", automatically_declare_parameters_from_overrides=True, **options)
        self.warn = ThrottledWarnings(self.get_logger())
        settings = Parameters(self, self._apply).settings
        pipeline = Pipeline(settings.pipeline, settings.tracker)
        if settings.roi is not None:
            pipeline.set_target(settings.roi)

        self._runner = Runner(
            pipeline, StreamClock(self.get_clock()), self._publish_frame, self._publish_state, self.warn
        )
        self._camera = Camera(self, settings, self._runner.receive, self.warn)
        self._outputs = Outputs(self, self._camera.bearing)
        self._debug_image = DebugImage(self, self.warn)
        self._diagnostics = Diagnostics(self, self._runner, self._camera)

        self.create_service(SetTarget, "~/set_target", self._on_set_target)
        self.create_service(Trigger, "~/clear_target", self._on_clear_target)
        self._targets = MatchingSubscription(self, Detection2D, "~/target", self._on_target, depth=1)
        self.create_timer(1.0, self._every_second, clock=Clock(clock_type=ClockType.STEADY_TIME))

        self._runner.start()
        self._camera.start()
        self.get_logger().info(
            f"listening to {self._camera.topic} with the {settings.values['preset']} preset"
        )

    def stop(self) -> bool:
        """Raise the flag for good. Return False if a thread is stuck."""
        stopped = [self._runner.stop(), self._camera.stop()]
        self._outputs.flush()
        self._debug_image.stop()
        return all(stopped)

    def _apply(self, settings: Settings) -> None:
        self._runner.configure(settings.pipeline, settings.tracker)
        self._camera.settings = settings

    def _publish_frame(self, report: Report, frame: Frame) -> None:
        header = self._outputs.publish_frame(report)
        self._debug_image.offer(report, frame, header)

    def _publish_state(self, report: Report) -> None:
        self._outputs.publish_state(report)

    def _every_second(self) -> None:
        self._targets.match_publishers()
        self._camera.warn_if_silent()
        self._diagnostics.publish()

    def _on_set_target(self, request: SetTarget.Request, response: SetTarget.Response) -> SetTarget.Response:
        roi = request.roi
        box = (float(roi.x_offset), float(roi.y_offset), float(roi.width), float(roi.height))
        response.target_id, response.message = self._set_target(box, request.stamp, request.label)
        response.success = response.target_id != 0
        return response

    def _on_target(self, detection: Detection2D) -> None:
        centre, width, height = detection.bbox.center.position, detection.bbox.size_x, detection.bbox.size_y
        best = max((result.hypothesis for result in detection.results), key=lambda h: h.score, default=None)
        box = (centre.x - width / 2, centre.y - height / 2, width, height)
        self._set_target(box, detection.header.stamp, "" if best is None else best.class_id)

    def _set_target(self, box: Box, stamp: Any, label: str) -> tuple[int, str]:
        try:
            target_id, message = self._runner.set_target(box, to_nanoseconds(stamp), label)
        except Exception as error:  # Whatever the cause, the caller gets a reply and the old target stays.
            reason = str(error) if isinstance(error, ValueError) else f"the tracker failed: {error!r}"
            self.warn(f"target refused: {reason}")
            return 0, reason
        self.get_logger().info(message)
        return target_id, message

    def _on_clear_target(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._runner.clear_target()
        response.success, response.message = True, "idle"
        return response
