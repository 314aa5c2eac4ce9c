"""Reports as ROS messages, for rclpy's classes and for those of rosbags alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry.bearing import Ray
from ..pipeline.frame import NANOSECONDS
from ..pipeline.reports import Overview, Report


class Messages:
    """`lookup` gives the class for a name such as "std_msgs/msg/Header". Every field is passed to it."""

    def __init__(self, lookup: Callable[[str], Any]) -> None:
        self._lookup = lookup
        pose = self._make(
            "geometry_msgs/msg/Pose",
            position=self._make("geometry_msgs/msg/Point", x=0.0, y=0.0, z=0.0),
            orientation=self._make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0),
        )
        # Shared, because building messages is slow and these never change.
        self._no_pose = self._make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=np.zeros(36))
        self._no_box = self._box(0.0, 0.0, 0.0, 0.0)

    def header(self, report: Report | Overview) -> Any:
        sec = min(report.stamp // NANOSECONDS, 2**31 - 1)  # A nanosec field may hold over four seconds.
        nanosec = report.stamp - sec * NANOSECONDS
        stamp = self._make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
        return self._make("std_msgs/msg/Header", stamp=stamp, frame_id=report.frame_id)

    def detection(self, report: Report, header: Any) -> Any | None:
        """Return the Detection2D, or None unless the target is held."""
        if report.target_lost:
            return None
        guess = self._make(
            "vision_msgs/msg/ObjectHypothesis", class_id=report.label, score=float(report.confidence)
        )
        return self._make(
            "vision_msgs/msg/Detection2D",
            header=header,
            results=[
                self._make("vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=guess, pose=self._no_pose)
            ],
            bbox=self._trusted_box(report),
            id=str(report.target_id),
        )

    def detections(self, overview: Overview, header: Any) -> Any:
        """The selected target is the first, if it is held."""
        held = (self.detection(report, header) for report in (overview.selected, *overview.others))
        found = [detection for detection in held if detection is not None]
        return self._make("vision_msgs/msg/Detection2DArray", header=header, detections=found)

    def target_lost(self, report: Report) -> Any:
        return self._make("std_msgs/msg/Bool", data=report.target_lost)

    def status(self, report: Report, header: Any) -> Any:
        seen = report.sighting
        offset_x, offset_y = (0.0, 0.0) if seen is None else seen.offset
        return self._make(
            "fucolot_ros/msg/TrackerStatus",
            header=header,
            state=int(report.state),
            target_lost=report.target_lost,
            target_id=report.target_id,
            confidence=float(report.confidence),
            bbox=self._trusted_box(report),
            image_width=0 if seen is None else seen.width,
            image_height=0 if seen is None else seen.height,
            time_since_seen=float(report.time_since_seen),
            offset_x=float(offset_x),
            offset_y=float(offset_y),
            processing_time=float(report.processing_time),
        )

    def targets(self, overview: Overview, header: Any) -> Any:
        return self._make(
            "fucolot_ros/msg/TargetList",
            header=header,
            selected_id=overview.selected.target_id,
            targets=[self.status(report, self.header(report)) for report in overview.targets],
            labels=[report.label for report in overview.targets],
        )

    def bearing(self, ray: Ray, header: Any) -> Any:
        vector = self._make("geometry_msgs/msg/Vector3", x=ray[0], y=ray[1], z=ray[2])
        return self._make("geometry_msgs/msg/Vector3Stamped", header=header, vector=vector)

    def _trusted_box(self, report: Report) -> Any:
        seen = report.sighting
        return self._no_box if seen is None else self._box(*seen.centre, *seen.box[2:])

    def _box(self, x: float, y: float, width: float, height: float) -> Any:
        position = self._make("vision_msgs/msg/Point2D", x=float(x), y=float(y))
        center = self._make("vision_msgs/msg/Pose2D", position=position, theta=0.0)
        return self._make(
            "vision_msgs/msg/BoundingBox2D", center=center, size_x=float(width), size_y=float(height)
        )

    def _make(self, name: str, /, **fields: Any) -> Any:
        return self._lookup(name)(**fields)
