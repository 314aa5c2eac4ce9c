"""From a camera's URL or device to detections. Its H.264, H.265 or JPEG crosses DDS as it comes.

ros2 launch fucolot_ros camera.launch.py url:=rtsp://192.168.144.25:8554/video1 fov:=80
"""

import os

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

# Those of `fucolot play`. The arguments of tracker.launch.py apply too.
LENS_OPTIONS = {"fov": "Horizontal field of view in degrees.", "calibration": "Or a calibration file."}


def camera(context):
    """Return the player that publishes the camera's stream. Everything ends when it does."""
    names = "url", "image_topic", "ignore_camera_clock", *LENS_OPTIONS
    given = {name: LaunchConfiguration(name).perform(context) for name in names}
    flags = [f"--{name}={os.path.expanduser(given[name])}" for name in LENS_OPTIONS if given[name]]
    flags += ["--ignore-camera-clock"] * (given["ignore_camera_clock"] == "true")
    return [
        Node(
            package="fucolot_ros",
            executable="fucolot",
            namespace=LaunchConfiguration("namespace"),
            # Launch logs a failed command line, so the URL and its password go by the environment.
            arguments=["play", "env:FUCOLOT_CAMERA", f"--publish-as={given['image_topic']}", *flags],
            additional_env={"FUCOLOT_CAMERA": given["url"]},
            output="screen",
            on_exit=Shutdown(reason="the camera has ended"),
        )
    ]


def generate_launch_description():
    """Declare the arguments, and start the tracker and the camera."""
    tracker = PathJoinSubstitution([FindPackageShare("fucolot_ros"), "launch", "tracker.launch.py"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("url", description="rtsp://..., udp://HOST:PORT or /dev/videoN."),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in LENS_OPTIONS.items()
            ),
            DeclareLaunchArgument(
                "image_topic", default_value="camera/image_raw", description="Without /compressed."
            ),
            DeclareLaunchArgument(
                "ignore_camera_clock",
                default_value="false",
                choices=["true", "false"],
                description="Stamp pictures as they arrive, for a camera whose clock pauses or runs slow.",
            ),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(tracker),
                launch_arguments={"image_transport": "compressed"}.items(),
            ),
            OpaqueFunction(function=camera),
        ]
    )
