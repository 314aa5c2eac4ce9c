"""Reports as ROS messages, for rclpy's classes and for those of rosbags alike."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..geometry.bearing import Ray
from ..pipeline.frame import NANOSECONDS
from ..pipeline.reports import Overview, Report
from ..tracking import Box


class Messages:
    """Builds the messages of the output topics from the pipeline's reports.

    `lookup` gives the class for a name such as "std_msgs/msg/Header". Every field is passed to that class,
    because those of rosbags have no defaults.
    """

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
        """Return the Header of the image that the report is about."""
        stamp = self._make("builtin_interfaces/msg/Time", **time_fields(report.stamp))
        return self._make("std_msgs/msg/Header", stamp=stamp, frame_id=report.frame_id)

    def detection(self, report: Report, header: Any) -> Any | None:
        """Return the Detection2D, or None unless the target is tracked."""
        if report.target_lost:
            return None
        hypothesis = self._make(
            "vision_msgs/msg/ObjectHypothesis", class_id=report.label, score=float(report.confidence)
        )
        result = self._make(
            "vision_msgs/msg/ObjectHypothesisWithPose", hypothesis=hypothesis, pose=self._no_pose
        )
        return self._make(
            "vision_msgs/msg/Detection2D",
            header=header,
            results=[result],
            bbox=self._trusted_box(report),
            id=str(report.target_id),
        )

    def detections(self, overview: Overview, header: Any) -> Any:
        """Return the Detection2DArray of all tracked targets, with the selected one first."""
        candidates = (self.detection(report, header) for report in (overview.selected, *overview.others))
        tracked = [detection for detection in candidates if detection is not None]
        return self._make("vision_msgs/msg/Detection2DArray", header=header, detections=tracked)

    def target_lost(self, report: Report) -> Any:
        """Return the Bool that is true unless the target is tracked."""
        return self._make("std_msgs/msg/Bool", data=report.target_lost)

    def status(self, report: Report, header: Any) -> Any:
        """Return the TrackerStatus. Its box is the last trusted one, also while the target is lost."""
        sighting = report.sighting
        offset_x, offset_y = (0.0, 0.0) if sighting is None else sighting.offset
        return self._make(
            "fucolot_ros/msg/TrackerStatus",
            header=header,
            state=int(report.state),
            target_lost=report.target_lost,
            target_id=report.target_id,
            confidence=float(report.confidence),
            bbox=self._trusted_box(report),
            image_width=0 if sighting is None else sighting.width,
            image_height=0 if sighting is None else sighting.height,
            time_since_seen=float(report.time_since_seen),
            offset_x=float(offset_x),
            offset_y=float(offset_y),
            processing_time=float(report.processing_time),
        )

    def targets(self, overview: Overview, header: Any) -> Any:
        """Return the TargetList, which has every target's status and label."""
        return self._make(
            "fucolot_ros/msg/TargetList",
            header=header,
            selected_id=overview.selected.target_id,
            targets=[self.status(report, self.header(report)) for report in overview.targets],
            labels=[report.label for report in overview.targets],
        )

    def bearing(self, ray: Ray, header: Any) -> Any:
        """Return the ray to the target as a Vector3Stamped."""
        vector = self._make("geometry_msgs/msg/Vector3", x=ray[0], y=ray[1], z=ray[2])
        return self._make("geometry_msgs/msg/Vector3Stamped", header=header, vector=vector)

    def _trusted_box(self, report: Report) -> Any:
        sighting = report.sighting
        return self._no_box if sighting is None else self._box(*sighting.centre, *sighting.box[2:])

    def _box(self, x: float, y: float, width: float, height: float) -> Any:
        position = self._make("vision_msgs/msg/Point2D", x=float(x), y=float(y))
        center = self._make("vision_msgs/msg/Pose2D", position=position, theta=0.0)
        return self._make(
            "vision_msgs/msg/BoundingBox2D", center=center, size_x=float(width), size_y=float(height)
        )

    def _make(self, name: str, /, **fields: Any) -> Any:
        return self._lookup(name)(**fields)


def time_fields(stamp: int) -> dict[str, int]:
    """Return the fields of a builtin_interfaces/Time for a stamp in nanoseconds."""
    # `sec` ends in 2038, and `nanosec` can hold four seconds more. A camera's message may use them all.
    sec = min(stamp // NANOSECONDS, 2**31 - 1)
    return {"sec": sec, "nanosec": (stamp - sec * NANOSECONDS) % 2**32}


def box_of(message: Any) -> Box:
    """Return the `bbox` of a Detection2D or a TrackerStatus as (x, y, width, height)."""
    centre, width, height = message.bbox.center.position, message.bbox.size_x, message.bbox.size_y
    return centre.x - width / 2, centre.y - height / 2, width, height
