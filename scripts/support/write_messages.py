"""Write the sources of a message package with the types that we use, for a ROS 2 that lacks it.

They are written on demand, outside the checkout, so that no workspace can mistake them for the real package.
"""

import sys
from pathlib import Path

VISION_MESSAGES = {
    "Point2D": ["float64 x", "float64 y"],
    "Pose2D": ["Point2D position", "float64 theta"],
    "BoundingBox2D": ["Pose2D center", "float64 size_x", "float64 size_y"],
    "ObjectHypothesis": ["string class_id", "float64 score"],
    "ObjectHypothesisWithPose": ["ObjectHypothesis hypothesis", "geometry_msgs/PoseWithCovariance pose"],
    "Detection2D": [
        "std_msgs/Header header",
        "ObjectHypothesisWithPose[] results",
        "BoundingBox2D bbox",
        "string id",
    ],
    "Detection2DArray": ["std_msgs/Header header", "Detection2D[] detections"],
}
PACKAGES = {
    "vision_msgs": VISION_MESSAGES,
    "ffmpeg_image_transport_msgs": {
        "FFMPEGPacket": [
            "std_msgs/Header header",
            "int32 width",
            "int32 height",
            "string encoding",
            "uint64 pts",
            "uint8 flags",
            "bool is_bigendian",
            "uint8[] data",
        ]
    },
    "foxglove_msgs": {
        "CompressedVideo": [
            "builtin_interfaces/Time timestamp",
            "string frame_id",
            "uint8[] data",
            "string format",
        ]
    },
    "tf2_msgs": {"TFMessage": ["geometry_msgs/TransformStamped[] transforms"]},
    "px4_msgs": {
        "VehicleOdometry": [
            "uint64 timestamp",
            "uint64 timestamp_sample",
            "uint8 pose_frame",
            "float32[3] position",
            "float32[4] q",
            "uint8 velocity_frame",
            "float32[3] velocity",
            "float32[3] angular_velocity",
            "float32[3] position_variance",
            "float32[3] orientation_variance",
            "float32[3] velocity_variance",
            "uint8 reset_counter",
            "int8 quality",
        ]
    },
    "mavros_msgs": {
        "GimbalDeviceAttitudeStatus": [
            "std_msgs/Header header",
            "uint8 target_system",
            "uint8 target_component",
            "uint16 flags",
            "geometry_msgs/Quaternion q",
            "float32 angular_velocity_x",
            "float32 angular_velocity_y",
            "float32 angular_velocity_z",
            "uint32 failure_flags",
        ]
    },
    "yolo_msgs": {
        "Point2D": ["float64 x", "float64 y"],
        "Vector2": ["float64 x", "float64 y"],
        "Pose2D": ["Point2D position", "float64 theta"],
        "BoundingBox2D": ["Pose2D center", "Vector2 size"],
        # Its masks, key points and 3D box follow these fields, and are left out.
        "Detection": [
            "int32 class_id",
            "string class_name",
            "float64 score",
            "string id",
            "BoundingBox2D bbox",
        ],
        "DetectionArray": ["std_msgs/Header header", "Detection[] detections"],
    },
    "psdk_interfaces": {
        "PositionFused": [
            "std_msgs/Header header",
            "geometry_msgs/Point position",
            "uint8 x_health",
            "uint8 y_health",
            "uint8 z_health",
        ]
    },
}

PACKAGE_XML = """<?xml version="1.0"?>
<package format="3">
  <name>PACKAGE</name>
  <version>0.0.0</version>
  <description>The wire layout of the PACKAGE types that fucolot_ros uses.</description>
  <maintainer email="nobody@example.com">fucolot_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <buildtool_depend>rosidl_default_generators</buildtool_depend>
  <depend>geometry_msgs</depend>
  <depend>std_msgs</depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""

CMAKE_LISTS = """cmake_minimum_required(VERSION 3.20)
project(PACKAGE)
foreach(dependency ament_cmake rosidl_default_generators geometry_msgs std_msgs)
  find_package(${dependency} REQUIRED)
endforeach()
file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(PACKAGE ${messages} DEPENDENCIES geometry_msgs std_msgs)
ament_package()
"""


def write_package(package: str, folder: Path) -> None:
    (folder / "msg").mkdir(parents=True, exist_ok=True)
    (folder / "package.xml").write_text(PACKAGE_XML.replace("PACKAGE", package))
    (folder / "CMakeLists.txt").write_text(CMAKE_LISTS.replace("PACKAGE", package))
    for name, fields in PACKAGES[package].items():
        (folder / "msg" / f"{name}.msg").write_text("\n".join(fields) + "\n")


if __name__ == "__main__":
    write_package(sys.argv[1], Path(sys.argv[2]))
