"""Start the tracker. `ros2 launch fucolot_ros tracker.launch.py --show-args` lists the arguments."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import LaunchDescription

# Left empty, these do not override the parameter file.
PARAMETER_ARGUMENTS = {
    "image_transport": (str, "raw, compressed, ffmpeg or foxglove."),
    "use_sim_time": (bool, "true to take the time from /clock."),
    "preset": (str, "default, assisted or paper."),
    "autostart": (bool, "false to leave the life cycle to a supervisor."),
    "roi": (str, "A target x,y,width,height for the first image."),
}


def tracker(context):
    """Return the node, with the arguments that were given as parameters that override the file."""
    given = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in PARAMETER_ARGUMENTS.items()
        if LaunchConfiguration(name).perform(context)
    }
    remappings = [("image", LaunchConfiguration("image_topic"))]
    if exact := LaunchConfiguration("transport_topic").perform(context):
        remappings += [(f"image/{transport}", exact) for transport in ("compressed", "ffmpeg", "foxglove")]
    return [
        Node(
            package="fucolot_ros",
            executable="tracker_node",
            name="fucolot",
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), given],
            remappings=remappings,
            output="screen",
        )
    ]


def generate_launch_description():
    """Declare the arguments, and start the tracker."""
    defaults = PathJoinSubstitution([FindPackageShare("fucolot_ros"), "config", "tracker.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("image_topic", default_value="image", description="The camera's topic."),
            DeclareLaunchArgument(
                "transport_topic",
                default_value="",
                description="The topic, if it is not image_topic/TRANSPORT.",
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The node's namespace."),
            DeclareLaunchArgument("params_file", default_value=defaults, description="A parameter file."),
            *(
                DeclareLaunchArgument(name, default_value="", description=f"{text} Overrides params_file.")
                for name, (_, text) in PARAMETER_ARGUMENTS.items()
            ),
            OpaqueFunction(function=tracker),
        ]
    )
