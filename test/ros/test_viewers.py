"""The installed layouts for RViz and Lichtblick ask only for what the running nodes publish."""

import json
from functools import reduce
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
import yaml
from ament_index_python import get_package_share_directory
from harness import Rig, executable, wait_until
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

CONFIG = Path(get_package_share_directory("fucolot_ros"), "config")


@pytest.fixture(scope="module")
def type_of():
    """Gives the type with which the tracker or the locator publishes a topic, once it does."""
    with Rig() as rig:
        rig.start().run(executable("locator_node"))

        def look_up(topic):
            publishers = wait_until(
                lambda: rig.node.get_publishers_info_by_topic(rig.namespace + topic), topic
            )
            return publishers[0].topic_type

        yield look_up


def panels_of(split):
    return [split] if isinstance(split, str) else panels_of(split["first"]) + panels_of(split["second"])


def test_each_rviz_display_gets_the_type_that_it_draws(type_of):
    displays = yaml.safe_load((CONFIG / "fucolot.rviz").read_text())["Visualization Manager"]["Displays"]
    assert {each["Class"]: type_of(each["Topic"]["Value"]) for each in displays if "Topic" in each} == {
        "rviz_default_plugins/Image": "sensor_msgs/msg/Image",
        "rviz_default_plugins/Odometry": "nav_msgs/msg/Odometry",
    }


def test_each_lichtblick_panel_is_placed_and_gets_the_type_and_field_that_it_draws(type_of):
    layout = json.loads((CONFIG / "lichtblick_layout.json").read_text())
    panels = layout["configById"]
    assert sorted(panels_of(layout["layout"])) == sorted(panels)

    video = panels["Image!video"]["imageMode"]
    assert type_of(video["imageTopic"]) == "sensor_msgs/msg/CompressedImage"
    assert [type_of(topic) for topic in video["annotations"]] == ["visualization_msgs/msg/ImageMarker"]

    def field_at(path):
        topic, *names = path.split(".")
        message = {"std_msgs/msg/Bool": Bool, "nav_msgs/msg/Odometry": Odometry}[type_of(topic)]()
        return reduce(getattr, names, message)

    assert isinstance(field_at(panels["Indicator!flag"]["path"]), bool)
    assert [type(field_at(each["value"])) for each in panels["Plot!position"]["paths"]] == [float, float]
