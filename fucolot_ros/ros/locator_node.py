"""The locator node: from the tracker's boxes and the aircraft's pose to places on the ground."""

from __future__ import annotations

from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import NavSatFix
from tf2_msgs.msg import TFMessage

from fucolot_ros.msg import TargetList

from ..geometry.location import Location
from ..geometry.odometry_poses import OdometryPoses
from ..geometry.refusal import NoPosition, Tally
from ..geometry.target_locator import TargetLocator
from ..interface.locator_config import LocatorConfig
from ..interface.pose_messages import PoseReader
from ..io.elevation_file import ElevationFile
from .clock import StreamClock
from .location_diagnostics import LocationDiagnostics
from .location_messages import fix_message, odometry_message, transform_message
from .logs import ThrottledWarnings
from .parameter_server import read_once
from .subscriptions import AnyTypeSubscription, type_mismatches
from .tracker_view import REFRESH_PERIOD, TrackerLens, held_box

# Best effort hears either kind of publisher, and can never make one wait. mavros publishes that way.
_INPUT_QOS = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class LocatorNode(Node):
    """Keeps a `TargetLocator` for each of the tracker's targets. All runs on the executor's one thread.

    Boxes and poses are matched by their stamps alone, so a bag at any speed gives what the flight gave.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__("fucolot_locator", automatically_declare_parameters_from_overrides=True, **options)
        self._config = config = read_once(self, LocatorConfig())
        self._now = StreamClock(self.get_clock())
        self._warn = ThrottledWarnings(self.get_logger())
        grid = ElevationFile(config.terrain) if config.terrain else None
        self._poses = OdometryPoses(config, config.ground_height, grid)
        self._reader = PoseReader(config, self._poses, self._warn)
        namespace = f"{self.get_namespace()}/".lstrip("/")  # /tf is one topic for all aircraft.
        self._frame_prefix = config.frame_prefix.replace("{namespace}", namespace)
        self._lens = TrackerLens(self, config.tracker, config.image_rectified)
        self._tally = Tally(self._warn)
        self._diagnostics = LocationDiagnostics(self, self._tally, config.tracker)
        self._locators: dict[int, TargetLocator] = {}
        self._selected_id = 0
        self._fix_trouble = ""

        self._position = self.create_publisher(Odometry, "~/position", 10)
        self._fix = self.create_publisher(NavSatFix, "~/fix", 10)
        self._tf = self.create_publisher(TFMessage, "/tf", 100)  # All that tf2_ros's broadcaster does.
        self._pose_inputs = [
            AnyTypeSubscription(self, types, topic, partial(self._on_pose, topic), _INPUT_QOS)
            for topic, types in self._reader.inputs.items()
        ]
        self.create_subscription(TargetList, f"{config.tracker}/targets", self._on_targets, _INPUT_QOS)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # A paused bag must not stop these.
        self.create_timer(REFRESH_PERIOD, self._refresh, clock=steady)
        self.create_timer(1.0, self._report, clock=steady)

    def _on_pose(self, topic: str, type_name: str, message: Any) -> None:
        self._reader.read(topic, type_name, message)
        self._publish_locations()

    def _refresh(self) -> None:
        self._lens.refresh()
        for each in self._pose_inputs:
            each.match_publishers()

    def _report(self) -> None:
        unread = [each.fault for each in self._pose_inputs if each.fault]
        unread += type_mismatches(self, but=[each.subscription for each in self._pose_inputs])
        for fault in unread:
            self._warn(fault)
        self._diagnostics.publish(self._fix_trouble, "; ".join(unread))
        self._fix_trouble = ""

    def _on_targets(self, targets: TargetList) -> None:
        self._selected_id = targets.selected_id
        self._locators = {
            status.target_id: self._locators.get(status.target_id) or self._new_locator()
            for status in targets.targets
        }
        for status in targets.targets:
            if held := held_box(status):
                self._locators[status.target_id].hear(held, self._now())
        self._diagnostics.hear_tracker(any(not status.target_lost for status in targets.targets))
        self._publish_locations()

    def _new_locator(self) -> TargetLocator:
        return TargetLocator(self._config, self._lens.calibration, self._poses.camera_at, self._tally)

    def _publish_locations(self) -> None:
        transforms, now = [], self._now()
        for target_id, locator in self._locators.items():
            frame = f"{self._frame_prefix}{target_id}"
            for location in locator.poll(now):
                if target_id == self._selected_id:
                    self._publish_selected(location, frame)
                transforms.append(transform_message(location, frame))
        if transforms:
            self._tf.publish(TFMessage(transforms=transforms))

    def _publish_selected(self, location: Location, frame: str) -> None:
        self._position.publish(odometry_message(location, frame))
        try:
            self._fix.publish(fix_message(location, frame))
        except NoPosition as refusal:
            if self._poses.hears_fixes:  # Else nobody has asked for a place on the Earth.
                self._fix_trouble = f"no latitude and longitude: {refusal}"
                self._warn(self._fix_trouble)
