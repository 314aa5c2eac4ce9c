"""The tracker and its MAVLink camera. The arguments of tracker.launch.py apply too.

ros2 launch fucolot_ros ground_station.launch.py image_topic:=/camera/image connection:=/dev/ttyAMA0,921600

With `url`, it also reads the camera, as camera.launch.py does.
"""

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import Condition, LaunchDescription

# By argument: the bridge's parameter, its type, and what it means. Left empty, the parameter file decides.
BRIDGE_ARGUMENTS = {
    "connection": ("connection", str, "udpout:HOST:PORT, udpin:..., tcp:..., tcpin:... or /dev/DEVICE,BAUD."),
    "system_id": ("system_id", int, "The vehicle's MAVLink system id."),
    "video_delay": ("video_delay", float, "Seconds by which the operator's picture is late."),
    "signing_key_file": ("signing_key_file", str, "Requires MAVLink 2 signing with the key in this file."),
    "gimbal": ("gimbal.enabled", bool, "true to keep the gimbal on the target."),
    "stop_channel": ("gimbal.stop_channel", int, "The RC channel of the pilot's stop switch."),
    "follow": ("follow.enabled", bool, "true to send FOLLOW_TARGET, for the autopilot's Follow mode."),
    "camera_pitch_down": ("ground.mount.pitch_down", float, "Degrees by which a fixed camera looks down."),
    "ground_height": ("ground.height", float, "Metres by which the target's ground is above home."),
    "terrain": ("ground.terrain", str, "An elevation file, as GeoTIFF or SRTM's .hgt."),
}


def is_given(context, name):
    """Return whether an argument is not empty."""
    return bool(LaunchConfiguration(name).perform(context))


def bridge(context):
    """Return the bridge, with those arguments that were given."""
    given = {
        parameter: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (parameter, kind, _) in BRIDGE_ARGUMENTS.items()
        if is_given(context, name)
    }
    if is_given(context, "camera_pitch_down"):
        given["ground.mount.fixed"] = True
    if is_given(context, "use_sim_time"):
        given["use_sim_time"] = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return [
        Node(
            package="fucolot_ros",
            executable="mavlink_camera",
            name="mavlink_camera",
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), given],
            output="screen",
        )
    ]


def include(file, predicate):
    """Include a launch file if `predicate(context)` holds. --show-args cannot see into an OpaqueFunction."""
    path = PathJoinSubstitution([FindPackageShare("fucolot_ros"), "launch", file])
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(path),
        launch_arguments={"url": LaunchConfiguration("url")}.items(),
        condition=Condition(predicate=predicate),
    )


def generate_launch_description():
    """Declare the arguments, and start the nodes."""
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, (_, _, text) in BRIDGE_ARGUMENTS.items()
            ),
            DeclareLaunchArgument(
                "url", default_value="", description="A camera to read, in place of a topic."
            ),
            include("tracker.launch.py", lambda context: not is_given(context, "url")),
            include("camera.launch.py", lambda context: is_given(context, "url")),
            OpaqueFunction(function=bridge),
        ]
    )
