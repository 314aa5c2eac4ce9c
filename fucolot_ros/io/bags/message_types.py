"""The messages that `rosbags` does not know. A bag need not define them, and Humble's do not."""

from __future__ import annotations

from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_types_from_msg, get_typestore

# The wire layouts, for machines without ROS. Tests hold them against the installed messages.
_DEFINITIONS = {
    "vision_msgs/msg/Point2D": "float64 x; float64 y",
    "vision_msgs/msg/Pose2D": "Point2D position; float64 theta",
    "vision_msgs/msg/BoundingBox2D": "Pose2D center; float64 size_x; float64 size_y",
    "vision_msgs/msg/ObjectHypothesis": "string class_id; float64 score",
    "vision_msgs/msg/ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis; geometry_msgs/PoseWithCovariance pose"
    ),
    "vision_msgs/msg/Detection2D": (
        "std_msgs/Header header; ObjectHypothesisWithPose[] results; BoundingBox2D bbox; string id"
    ),
    "vision_msgs/msg/Detection2DArray": "std_msgs/Header header; Detection2D[] detections",
    "fucolot_ros/msg/TrackerStatus": (
        "uint8 IDLE=0; uint8 PENDING=1; uint8 TRACKING=2; uint8 LOST=3; uint8 NO_IMAGES=4; "
        "std_msgs/Header header; uint8 state; bool target_lost; uint32 target_id; float32 confidence; "
        "vision_msgs/BoundingBox2D bbox; uint32 image_width; uint32 image_height; float32 time_since_seen; "
        "float32 offset_x; float32 offset_y; float32 processing_time"
    ),
    "fucolot_ros/msg/TargetList": (
        "std_msgs/Header header; uint32 selected_id; TrackerStatus[] targets; string[] labels"
    ),
    "px4_msgs/msg/VehicleOdometry": (
        "uint64 timestamp; uint64 timestamp_sample; uint8 pose_frame; float32[3] position; float32[4] q; "
        "uint8 velocity_frame; float32[3] velocity; float32[3] angular_velocity; "
        "float32[3] position_variance; float32[3] orientation_variance; float32[3] velocity_variance; "
        "uint8 reset_counter; int8 quality"
    ),
    "psdk_interfaces/msg/PositionFused": (
        "std_msgs/Header header; geometry_msgs/Point position; uint8 x_health; uint8 y_health; uint8 z_health"
    ),
    "mavros_msgs/msg/GimbalDeviceAttitudeStatus": (
        "std_msgs/Header header; uint8 target_system; uint8 target_component; uint16 flags; "
        "geometry_msgs/Quaternion q; float32 angular_velocity_x; float32 angular_velocity_y; "
        "float32 angular_velocity_z; uint32 failure_flags"
    ),
}


@cache
def typestore(ros1: bool = False) -> Any:
    """Return the standard types and those above, for ROS 2 or ROS 1."""
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    for name, fields in _DEFINITIONS.items():
        store.register(get_types_from_msg(fields.replace("; ", "\n"), name))
    return store
