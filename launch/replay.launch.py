"""Play a bag, video or image folder into the tracker; both end with the recording.

ros2 launch fucolot_ros replay.launch.py input:=flight.mp4 roi:=300,200,40,80
"""

import os

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

# Those of `fucolot play`. The arguments of tracker.launch.py apply too.
PLAYER_OPTIONS = {
    "topic": "The bag's image topic, if it has several.",
    "rate": "Speed; 1 is as recorded.",
    "start_frame": "The first frame to play, from 0.",
    "start_time": "Or seconds after the first image.",
    "fov": "Horizontal field of view in degrees, for a recording without camera_info.",
    "calibration": "Or a ROS calibration file.",
}
# For each argument of the locator that names a topic, the locator's input and the player's option.
POSE_TOPICS = {
    "odometry_topic": ("odometry", "--pose-topic"),
    "gimbal_topic": ("gimbal_attitude", "--gimbal-topic"),
    "attitude_topic": ("aircraft_attitude", "--attitude-topic"),
    "fix_topic": ("fix", "--fix-topic"),
}


def player(context):
    """Return the player that publishes the recording. Everything ends when it does."""

    def value(name):
        return LaunchConfiguration(name).perform(context)

    arguments = [os.path.expanduser(value("input")), "--wait"]
    arguments += [f"--publish-as={value('image_topic')}", f"--transport={value('image_transport')}"]
    arguments += [f"--{name.replace('_', '-')}={value(name)}" for name in PLAYER_OPTIONS if value(name)]
    arguments += [f"{option}={value(name)}" for name, (_, option) in POSE_TOPICS.items() if value(name)]
    for name, flag in (("loop", "--loop"), ("use_sim_time", "--clock"), ("locate", "--locate")):
        if IfCondition(LaunchConfiguration(name)).evaluate(context):
            arguments.append(flag)
    return [
        Node(
            package="fucolot_ros",
            executable="fucolot",
            namespace=LaunchConfiguration("namespace"),
            arguments=["play", *arguments],
            remappings=[(topic, value(name)) for name, (topic, _) in POSE_TOPICS.items() if value(name)],
            output="screen",
            on_exit=Shutdown(reason="the player has ended"),
        )
    ]


def generate_launch_description():
    """Declare the arguments, and start the tracker and the player."""
    tracker = PathJoinSubstitution([FindPackageShare("fucolot_ros"), "launch", "tracker.launch.py"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("input", description="A bag, a video or an image folder."),
            DeclareLaunchArgument("loop", default_value="false", description="Start again at the end."),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in PLAYER_OPTIONS.items()
            ),
            # The player and the tracker must agree on these, whatever the parameter file says.
            DeclareLaunchArgument("image_topic", default_value="camera/image_raw", description="Played on."),
            DeclareLaunchArgument(
                "image_transport", default_value="raw", description="raw, compressed, ffmpeg or foxglove."
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="true", description="Go by the played /clock."
            ),
            IncludeLaunchDescription(PythonLaunchDescriptionSource(tracker)),
            OpaqueFunction(function=player),
        ]
    )
