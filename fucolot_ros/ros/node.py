"""The tracker node, which wires the camera, the runner, the requests and the publishers together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from ..interface.parameters import Settings
from ..interface.preview import Previewer
from ..interface.runner import Runner
from ..pipeline import Pipeline
from ..pipeline.frame import Frame
from ..pipeline.reports import Overview, Report
from .camera import Camera
from .clock import StreamClock
from .debug_image import DebugImage
from .detector_input import subscribe_to_detector
from .diagnostics import Diagnostics
from .logs import LogRelay, ThrottledWarnings
from .parameter_server import ParameterServer
from .preview_topic import PreviewTopic
from .publishers import Publishers
from .requests import Requests
from .subscriptions import type_mismatches
from .target_keeper import TargetKeeper, read_kept

_SUCCESS = TransitionCallbackReturn.SUCCESS


class TrackerNode(LifecycleNode):
    """The ROS node `fucolot`. Call `stop` before destroying it.

    Images arrive on the thread of `Camera`, and are tracked and published on those of `Runner`. The
    executor only serves requests, parameters and the life cycle. The publishers are not life-cycle
    publishers, because target_lost must go out in every state.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("fucolot", automatically_declare_parameters_from_overrides=True, **options)
        self._log_relay = LogRelay(self.get_logger())  # First, because reading the settings may warn.
        self.warn = ThrottledWarnings(self.get_logger())
        settings = ParameterServer(self, self._apply).settings
        pipeline = Pipeline(settings.pipeline, settings.tracker)
        if settings.roi is not None:
            pipeline.aim(settings.roi)  # Refuses a bad one now.
        name = settings.values["target_file"].strip()
        self._target_file = Path(name).expanduser() if name else None
        self._keeper: TargetKeeper | None = None
        if self._target_file:  # Refuse a bad one now, too.
            Pipeline(settings.pipeline).load_targets(read_kept(self._target_file))

        previews, clock = PreviewTopic(self), StreamClock(self.get_clock())
        previewer = Previewer(previews.is_watched, previews.publish, self.warn)
        self._runner = Runner(pipeline, clock, self._publish_frame, self._publish_state, previewer, self.warn)
        self._camera = Camera(self, settings, self._runner.receive, self.warn, self._runner.has_targets)
        self._outputs = Publishers(self, self._camera.bearing)
        self._debug_image = DebugImage(self, self._outputs.messages.header, self.warn)
        self._diagnostics = Diagnostics(self, self._runner, self._camera)
        self._requests = Requests(self, self._runner, self._camera, self.warn)
        self._detector = subscribe_to_detector(self, self._runner.receive_detections)
        self.create_timer(1.0, self._every_second, clock=Clock(clock_type=ClockType.STEADY_TIME))
        change_state = next(service for service in self.services if service.srv_type is ChangeState)
        change_state.callback = partial(self._on_change_state, change_state.callback)

        if settings.values["autostart"]:
            for transition in (self.trigger_configure, self.trigger_activate):
                if transition() != _SUCCESS:
                    raise RuntimeError(f"cannot subscribe to {self._camera.topic}")
        self._runner.start()

    def stop(self) -> bool:
        """End the threads, with target_lost true as the last word. Return False if a thread is stuck."""
        stopped = [self._runner.stop(), self._camera.stop()]
        self._stop_keeping()
        self._outputs.flush()
        self._debug_image.stop()
        self._log_relay.close()
        return all(stopped)

    def on_configure(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Restore the targets of the parameter `target_file`, or else set that of `roi`."""
        kept = read_kept(self._target_file) if self._target_file else []
        if kept:
            with self._runner.changing() as pipeline:
                ids = pipeline.load_targets(kept)
            self.get_logger().info(f"searching for the kept targets {ids}. Select one to steer on it")
        elif (roi := self._camera.settings.roi) is not None:
            self._runner.set_target(roi, 0, "")
        if self._target_file:
            self._keeper = TargetKeeper(self._target_file, self._runner.saved_targets, self.warn)
        return _SUCCESS

    def on_activate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Subscribe to the camera."""
        self._camera.start()
        preset = self._camera.settings.values["preset"]
        self.get_logger().info(f"listening to {self._camera.topic} with the {preset} preset")
        return _SUCCESS

    def on_deactivate(self, _: LifecycleState) -> TransitionCallbackReturn:
        """Unsubscribe from the camera and publish target_lost, but keep the targets."""
        stopped = self._camera.stop()
        with self._runner.changing() as pipeline:
            pipeline.pause()
        return _SUCCESS if stopped else TransitionCallbackReturn.ERROR

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Deactivate, and also remove the targets. `target_file` keeps them."""
        self._stop_keeping()
        with self._runner.changing() as pipeline:
            pipeline.clear_target()
        return self.on_deactivate(state)

    on_shutdown = on_error = on_cleanup

    def _on_change_state(self, change: Callable[..., Any], request: Any, response: Any) -> Any:
        try:
            return change(request, response)
        except RuntimeError:  # rclpy raises for a transition that this state lacks, and would never reply.
            self.warn(f"the life cycle has no transition {request.transition.id} from its present state")
            return ChangeState.Response(success=False)

    def _stop_keeping(self) -> None:
        keeper, self._keeper = self._keeper, None
        if keeper:
            keeper.stop()

    def _apply(self, settings: Settings) -> None:
        self._runner.configure(settings.pipeline, settings.tracker)
        self._camera.settings = settings

    def _publish_frame(self, report: Report | None, overview: Overview | None, frame: Frame) -> None:
        self._outputs.publish_frame(report, overview)
        if overview:
            self._debug_image.offer(overview, frame)

    def _publish_state(self, overview: Overview) -> None:
        self._outputs.publish_state(overview)

    def _every_second(self) -> None:
        self._requests.target_topic.match_publishers()
        self._detector.match_publishers()
        faults = [self._detector.fault, *type_mismatches(self, but=[self._detector.subscription])]
        for fault in filter(None, faults):
            self.warn(fault)
        self._camera.warn_if_silent()
        self._diagnostics.publish()
