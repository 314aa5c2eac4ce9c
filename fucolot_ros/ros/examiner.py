"""Looks at a running system from outside: the tracker, if there is one, and its camera."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import rclpy
from ament_index_python import get_package_share_directory
from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import ReliabilityPolicy

from ..interface.camera_sample import CameraSample
from ..interface.parameters import PARAMETERS, Settings
from ..interface.transports import TRANSPORTS, base_topic, sibling_camera_info, transport_topic
from ..pipeline.frame import Frame
from ..pipeline.reports import Sighting
from .camera import Camera
from .parameter_server import plain_value
from .subscriptions import matching_qos
from .topics import published_image_topics, similar_image_topics, topics_taken_by

T = TypeVar("T")

_ENOUGH_IMAGES = 30
_CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_SET_TARGET = "fucolot_ros/srv/SetTarget"


class Examiner:
    """Asks and listens, and changes nothing. Each wait lasts at most `patience` seconds.

    What is wrong is raised as a ValueError that says what to do.
    """

    def __init__(self, node: Node, patience: float) -> None:
        self._node, self._patience = node, patience
        self.tracker: str | None = None
        """The running tracker's full name, once it is found."""

    def find_tracker(self, name: str) -> None:
        """Wait for the node of that name, and take it as the tracker."""
        name = self._node.resolve_topic_name(name)
        self._parameters = self._node.create_client(GetParameters, f"{name}/get_parameters")
        if not self._wait(self._parameters.service_is_ready):
            services = self._node.get_service_names_and_types()
            others = sorted(each.rpartition("/")[0] for each, kinds in services if _SET_TARGET in kinds)
            advice = "Start it, in this domain, or wait longer with --seconds"
            if others:
                advice = f"Choose one that does with --node: {', '.join(others)}"
            raise ValueError(f"{name} does not answer within {self._patience:g} s. {advice}")
        self.tracker = name

    def tracker_parameters(self) -> dict[str, Any]:
        """Return the running tracker's parameters, by dotted name."""
        future = self._parameters.call_async(GetParameters.Request(names=list(PARAMETERS)))
        rclpy.spin_until_future_complete(self._node, future, timeout_sec=self._patience)
        if not future.done() or len(future.result().values) != len(PARAMETERS):
            raise ValueError(
                f"{self.tracker} does not tell its parameters. If it is no tracker of this version, "
                "name another with --node, or give --params"
            )
        messages = (
            ParameterMessage(name=name, value=value)
            for name, value in zip(PARAMETERS, future.result().values, strict=True)
        )
        return {each.name: plain_value(Parameter.from_parameter_msg(each).value) for each in messages}

    def sample_camera(self, topic: str | None, settings: Settings) -> CameraSample:
        """Listen as the node would: to `topic`, or else to the tracker's camera, or else to the only one."""
        transport, info = settings.values["image_transport"], None
        if topic:
            topic = self._node.resolve_topic_name(topic)
            if topic == base_topic(topic):  # As for the launch files' image_topic.
                topic = transport_topic(topic, transport)
        elif self.tracker:
            topic, transport, info = self._inputs_of(self.tracker)
        else:
            topic = self._only_camera(transport)
        offered = self._wait(lambda: published_image_topics(self._node).get(topic))
        if not offered or (info and offered != transport):
            similar = ", ".join(similar_image_topics(self._node, topic)) or "none"
            raise ValueError(
                f"nobody publishes {transport} images on {topic}. Start the camera in this ROS_DOMAIN_ID, or "
                f"set image_topic and image_transport to one of those that have a publisher: {similar}"
            )
        settings = Settings(settings.overrides | {"image_transport": offered})
        return self._listen(topic, info or sibling_camera_info(topic), settings)

    def _only_camera(self, transport: str) -> str:
        published = self._wait(lambda: published_image_topics(self._node))
        if not published:
            raise ValueError("no image topic has a publisher. Start the camera, in this ROS_DOMAIN_ID")
        if len({base_topic(topic) for topic in published}) > 1:
            raise ValueError(f"there are several cameras ({', '.join(published)}). Choose one with --topic")
        return min(published, key=lambda topic: published[topic] != transport)

    def _inputs_of(self, tracker: str) -> tuple[str, str, str]:
        """Return a tracker's image topic, that topic's transport, and its camera_info topic."""

        def look() -> tuple[str, str, str] | None:
            taken = topics_taken_by(self._node, tracker)
            topics = {kind: topic for topic, kinds in taken for kind in kinds}
            kind = next((each for each in topics if each in TRANSPORTS), None)
            if kind is None or _CAMERA_INFO not in topics:
                return None
            return topics[kind], TRANSPORTS[kind], topics[_CAMERA_INFO]

        if inputs := self._wait(look):
            return inputs
        raise ValueError(
            f"{tracker} listens to no camera, as it is not active. Configure and activate it with "
            f"`ros2 lifecycle set {tracker}`, or start it with autostart:=true"
        )

    def _listen(self, topic: str, info: str, settings: Settings) -> CameraSample:
        transport, wanted = settings.values["image_transport"], settings.values["image_qos"]
        offers_reliable = matching_qos(self._node, topic).reliability == ReliabilityPolicy.RELIABLE
        if wanted == "reliable" and not offers_reliable:
            raise ValueError(f"{topic} is best effort, so image_qos reliable hears nothing. Set it to auto")
        arrivals: list[float] = []
        newest: list[Frame] = []
        warnings: list[str] = []

        def on_frame(frame: Frame) -> None:
            if not arrivals:
                warnings.clear()  # A video that is joined between two key frames always starts with some.
            newest[:] = [frame]
            arrivals.append(time.monotonic())

        # Camera takes its topics from its node's remappings.
        remappings = {"image" if transport == "raw" else f"image/{transport}": topic, "camera_info": info}
        arguments = [word for old, new in remappings.items() for word in ("-r", f"{old}:={new}")]
        listener = Node(
            f"{self._node.get_name()}_camera",
            cli_args=["--ros-args", *arguments],
            use_global_arguments=False,
            start_parameter_services=False,
        )
        try:
            camera = Camera(listener, settings, on_frame, warnings.append)
            camera.start()
            try:
                self._wait(lambda: len(arrivals) >= _ENOUGH_IMAGES or camera.refused >= 10 * _ENOUGH_IMAGES)
            finally:
                camera.stop()
        finally:
            listener.destroy_node()
        refusals = list(warnings)
        if len(arrivals) < 2:
            why = f" ({refusals[-1]})" if refusals else ""
            raise ValueError(
                f"{topic} has a publisher, but gave {len(arrivals)} usable images{why}. "
                "Check the camera's driver and the DDS profile, or wait longer with --seconds"
            )
        frame, calibration_fault = newest[0], ""
        if camera.bearing(Sighting((0, 0, frame.width, frame.height), frame.width, frame.height, 0)) is None:
            calibration_fault = warnings[-1] if warnings != refusals else f"no bearing: nothing on {info}"
        reliable = offers_reliable and wanted != "best_effort"
        return CameraSample(topic, transport, reliable, arrivals, frame, refusals, calibration_fault)

    def _wait(self, look: Callable[[], T]) -> T:
        """Return the first true value of `look`, or its last one when the time is up."""
        deadline = time.monotonic() + self._patience
        while not (seen := look()) and time.monotonic() < deadline:
            time.sleep(0.05)
        return seen


def middleware() -> str:
    """Return the name of the middleware in use, such as rmw_fastrtps_cpp."""
    return str(rclpy.get_rmw_implementation_identifier())


def installed_profile() -> Path:
    """Return where colcon has put our Fast DDS profile."""
    return Path(get_package_share_directory("fucolot_ros"), "config", "fastdds_large_images.xml")
