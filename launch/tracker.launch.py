"""Start the tracker, with `web:=true` the operator's page, and with `locate:=true` the locator.

`ros2 launch fucolot_ros tracker.launch.py --show-args` lists the arguments.
"""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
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
    "target_file": (str, "A file that keeps the targets across a restart."),
}
# Left empty, these change nothing either.
LOCATOR_ARGUMENTS = {
    "odometry_topic": "The aircraft's pose, such as /mavros/local_position/odom.",
    "odometry_axes": "enu or ned, if the name of the pose's frame does not say.",
    "attitude_topic": "The aircraft's attitude, if odometry_topic has only its position.",
    "gimbal_topic": "The camera's attitude, if it is on a gimbal.",
    "gimbal_frame": "What that counts from, if its messages do not say: enu, ned, heading or airframe.",
    "camera_pitch_down": "Degrees by which a fixed camera looks down.",
    "ground_height": "Metres by which the target's ground is above the odometry's origin.",
    "fix_topic": "The aircraft's NavSatFix, for the target's latitude and longitude.",
    "terrain": "An elevation file, as GeoTIFF or SRTM's .hgt. It needs the fixes.",
}
WEB_ARGUMENTS = {
    "host": (str, "The page's address. 0.0.0.0 opens it to other devices, with a token."),
    "port": (int, "The page's port."),
}


def tracker(context):
    """Return the node, with the arguments that were given as parameters that override the file."""
    given = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in PARAMETER_ARGUMENTS.items()
        if LaunchConfiguration(name).perform(context)
    }
    remappings = [("image", LaunchConfiguration("image_topic"))]
    remappings += [("detections", LaunchConfiguration("detections_topic"))]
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


def locator(context):
    """Return the locator. It asks the tracker which camera_info to take."""
    given = {name: LaunchConfiguration(name).perform(context) for name in LOCATOR_ARGUMENTS}
    parameters = {name: given[name] for name in ("odometry_axes", "gimbal_frame", "terrain") if given[name]}
    if given["camera_pitch_down"]:
        parameters |= {"mount.fixed": True, "mount.pitch_down": float(given["camera_pitch_down"])}
    if given["ground_height"]:
        parameters["ground_height"] = float(given["ground_height"])
    if LaunchConfiguration("use_sim_time").perform(context):
        parameters["use_sim_time"] = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    topics = {
        "odometry": given["odometry_topic"],
        "aircraft_attitude": given["attitude_topic"],
        "gimbal_attitude": given["gimbal_topic"],
        "fix": given["fix_topic"],
    }
    return [
        Node(
            package="fucolot_ros",
            executable="locator_node",
            name="fucolot_locator",
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), parameters],
            remappings=[(name, topic) for name, topic in topics.items() if topic],
            output="screen",
        )
    ]


def web(context):
    """Return the node that serves the page."""
    given = {
        name: ParameterValue(LaunchConfiguration(name), value_type=kind)
        for name, (kind, _) in (WEB_ARGUMENTS | {"use_sim_time": PARAMETER_ARGUMENTS["use_sim_time"]}).items()
        if LaunchConfiguration(name).perform(context)
    }
    return [
        Node(
            package="fucolot_ros",
            executable="web_node",
            name="fucolot_web",
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), given],
            output="screen",
        )
    ]


def generate_launch_description():
    """Declare the arguments, and start the nodes."""
    defaults = PathJoinSubstitution([FindPackageShare("fucolot_ros"), "config", "tracker.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("image_topic", default_value="image", description="The camera's topic."),
            DeclareLaunchArgument(
                "transport_topic",
                default_value="",
                description="The topic, if it is not image_topic/TRANSPORT.",
            ),
            DeclareLaunchArgument(
                "detections_topic", default_value="detections", description="An object detector's topic."
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The node's namespace."),
            DeclareLaunchArgument("params_file", default_value=defaults, description="A parameter file."),
            *(
                DeclareLaunchArgument(name, default_value="", description=f"{text} Overrides params_file.")
                for name, (_, text) in PARAMETER_ARGUMENTS.items()
            ),
            DeclareLaunchArgument("locate", default_value="false", description="true to start the locator."),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in LOCATOR_ARGUMENTS.items()
            ),
            DeclareLaunchArgument("web", default_value="false", description="true to serve the page."),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, (_, text) in WEB_ARGUMENTS.items()
            ),
            OpaqueFunction(function=tracker),
            OpaqueFunction(function=web, condition=IfCondition(LaunchConfiguration("web"))),
            OpaqueFunction(function=locator, condition=IfCondition(LaunchConfiguration("locate"))),
        ]
    )
