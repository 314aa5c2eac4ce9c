"""Each stack's own message types, frames and QoS, published to the real locator_node.

The aircraft is 7 m east and 8 m north of the origin and 50 m up, with its nose to the north. Its camera looks
45° down, so the middle of the picture is 50 m from it: to the north if it is fixed, and east on a gimbal.
"""

import itertools
import math
import os
import time

import pytest

pytest.importorskip("rclpy")
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import (
    Point,
    Pose,
    PoseStamped,
    PoseWithCovariance,
    PoseWithCovarianceStamped,
    Quaternion,
    QuaternionStamped,
    Vector3,
    Vector3Stamped,
)
from harness import camera_info, executable, to_time, wait_until
from nav_msgs.msg import Odometry
from pytest import approx
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage, Imu
from std_msgs.msg import Header, String
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection2DArray

from fucolot_ros.msg import TargetList, TrackerStatus

FIXED = {"mount.fixed": True, "mount.pitch_down": 45}
FACING_NORTH = Quaternion(z=math.sqrt(0.5), w=math.sqrt(0.5))
ENU = Pose(position=Point(x=7.0, y=8.0, z=50.0), orientation=FACING_NORTH)
PX4_QOS = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.TRANSIENT_LOCAL
)


def messages_of(package):
    return pytest.importorskip(f"{package}.msg", reason=f"needs {package}, which scripts/env generates")


def header(stamp, frame):
    return Header(stamp=to_time(stamp), frame_id=frame)


def mavros(stamp):
    pose = PoseWithCovariance(pose=ENU)
    return {"odometry": Odometry(header=header(stamp, "map"), child_frame_id="base_link", pose=pose)}


def mavros_with_gimbal(stamp):
    right_and_down = Quaternion(x=0.270598, y=-0.270598, z=0.653281, w=0.653281)
    status = messages_of("mavros_msgs").GimbalDeviceAttitudeStatus(
        header=header(stamp, "base_link_frd"), flags=4 | 8 | 16 | 32, q=right_and_down
    )
    pose = PoseWithCovarianceStamped(header=header(stamp, "map"), pose=PoseWithCovariance(pose=ENU))
    return {"odometry": pose, "gimbal_attitude": status}


def ardupilot(stamp):
    return {"odometry": PoseStamped(header=header(stamp, "base_link"), pose=ENU)}


def aerostack2(stamp):
    return {"odometry": PoseStamped(header=header(stamp, "earth"), pose=ENU)}


def px4(stamp):
    stamps = {"timestamp": stamp // 1000 + 4000, "timestamp_sample": stamp // 1000}
    pose = {"pose_frame": 1, "position": [8.0, 7.0, -50.0], "q": [1.0, 0.0, 0.0, 0.0]}
    return {"odometry": messages_of("px4_msgs").VehicleOdometry(**stamps, **pose, reset_counter=7)}


def dji(stamp):
    position = messages_of("psdk_interfaces").PositionFused(
        header=header(stamp, "psdk_map_enu"), position=ENU.position, x_health=1, y_health=1
    )
    attitude = QuaternionStamped(header=header(stamp, "psdk_base_link"), quaternion=FACING_NORTH)
    angles = Vector3Stamped(header=header(stamp, "psdk_gimbal_base_link"), vector=Vector3(y=math.pi / 4))
    return {"odometry": position, "aircraft_attitude": attitude, "gimbal_attitude": angles}


def north_east_down(stamp):
    pose = PoseWithCovariance(pose=Pose(position=Point(x=8.0, y=7.0, z=-50.0)))
    return {"odometry": Odometry(header=header(stamp, "odom_ned"), child_frame_id="base_link_frd", pose=pose)}


class Flight:
    """Starts the locator, and is its tracker and camera."""

    def __init__(self, rig, parameters, env=None):
        self._rig, self._stamps = rig, itertools.count(5 * 10**9, 50_000_000)
        self.positions, self.tf = (
            rig.listen(Odometry, "fucolot_locator/position"),
            rig.listen(TFMessage, "tf"),
        )
        self._health = rig.listen(DiagnosticArray, "health")
        self._targets = rig.node.create_publisher(TargetList, "fucolot/targets", 10)
        self._infos = rig.node.create_publisher(CameraInfo, "camera_info", 1)
        remappings = {"/tf": "tf", "/diagnostics": "health"}
        self.locator = rig.run(
            executable("locator_node"), parameters=parameters, remappings=remappings, env=env
        )
        wait_until(lambda: self._health, "the locator")

    def says(self, words):
        return words in self._health[-1].status[0].message

    def locate(self, stack):
        """Start the stack, after the locator, and return the first position."""
        qos = {px4: PX4_QOS, dji: 10}.get(stack, qos_profile_sensor_data)
        create = self._rig.node.create_publisher
        publishers = {topic: create(type(message), topic, qos) for topic, message in stack(0).items()}

        def step():
            stamp = next(self._stamps)
            for topic, message in stack(stamp).items():
                publishers[topic].publish(message)
            status = TrackerStatus(header=header(stamp, "optical"), target_id=1, target_lost=False)
            status.image_width, status.image_height = 320, 240
            status.bbox.center.position.x, status.bbox.center.position.y = 160.0, 120.0
            self._infos.publish(camera_info(320, 240))
            self._targets.publish(TargetList(selected_id=1, targets=[status]))
            time.sleep(0.05)
            return self.positions and self.tf

        wait_until(step, "a position")
        return self.positions[0]


@pytest.mark.parametrize(
    ("stack", "parameters", "frame", "place"),
    [
        (mavros, FIXED, "map", (7, 58, 0)),
        (mavros_with_gimbal, {}, "map", (57, 8, 0)),
        (ardupilot, FIXED, "map", (7, 58, 0)),
        (aerostack2, FIXED, "earth", (7, 58, 0)),
        (px4, FIXED, "map", (7, 58, 0)),
        (dji, {"mount.offset": [2.0, 0.0, 0.0]}, "psdk_map_enu", (57, 10, 0)),
        (north_east_down, FIXED | {"ground_height": 10}, "odom_ned", (48, 7, -10)),
    ],
)
def test_the_position_is_the_one_worked_out_by_hand(rig, stack, parameters, frame, place):
    flight = Flight(rig, parameters)
    position = flight.locate(stack)
    transform = flight.tf[0].transforms[0]
    for point in (position.pose.pose.position, transform.transform.translation):
        assert (point.x, point.y, point.z) == approx(place, abs=0.01)
    assert position.header.frame_id == transform.header.frame_id == frame
    # The error is largest along the line of sight.
    along_x = position.pose.covariance[0] > position.pose.covariance[7]
    assert along_x == (place[0] > place[1])
    assert flight.locator.stop() == 0 and "Traceback" not in flight.locator.log


def test_a_targets_frame_is_in_its_aircrafts_namespace(rig):
    assert Flight(rig, FIXED).locate(mavros).child_frame_id == f"{rig.namespace[1:]}/target_1"


def test_with_no_namespace_a_targets_frame_is_bare(rig):
    run, topics = rig.run, ("odometry", "camera_info", "fucolot/targets", "fucolot_locator/position")

    def run_at_the_root(*command, parameters, remappings, env):
        inside = {old: f"{rig.namespace}/{new}" for old, new in (remappings | {t: t for t in topics}).items()}
        return run(*command, "--ros-args", "-r", "__ns:=/", "--", parameters=parameters, remappings=inside)

    rig.run = run_at_the_root
    assert Flight(rig, FIXED).locate(mavros).child_frame_id == "target_1"


def test_the_locator_names_both_types_and_goes_on_when_the_publisher_is_replaced(rig):
    flight = Flight(rig, FIXED)
    for topic, kind, taken in (
        ("odometry", Imu, "nav_msgs/msg/Odometry"),
        ("aircraft_attitude", String, "Quat"),
    ):
        publisher = rig.node.create_publisher(kind, topic, 1)
        wait_until(lambda kind=kind: flight.says(f"/msg/{kind.__name__}, but"), "the type to be named")
        assert flight.says(f"{rig.namespace}/{topic} is published as") and flight.says(taken)
        rig.node.destroy_publisher(publisher)
    assert flight.locate(ardupilot).pose.pose.position.y == approx(58)


def test_a_missing_message_package_is_named(rig):
    package = messages_of("px4_msgs")
    folders = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    others = [folder for folder in folders if not os.path.isdir(os.path.join(folder, "px4_msgs"))]
    if others == folders:
        pytest.skip("px4_msgs cannot be hidden here")
    flight = Flight(rig, FIXED, env=os.environ | {"PYTHONPATH": os.pathsep.join(others)})
    rig.node.create_publisher(package.VehicleOdometry, "odometry", PX4_QOS)
    wait_until(lambda: flight.says("install px4_msgs"), "the advice")


def test_the_tracker_names_both_types_of_each_input(rig):
    inputs = {
        "front": (CompressedImage, "sensor_msgs/msg/Image"),
        "camera_info": (String, "sensor_msgs/msg/CameraInfo"),
        "fucolot/target": (Detection2DArray, "vision_msgs/msg/Detection2D"),
        "fucolot/debug_image_mouse_left": (Vector3, "geometry_msgs/msg/Point"),
    }
    rig.start(remappings={"image": "front"})
    for topic, (kind, taken) in inputs.items():
        rig.node.create_publisher(kind, topic, 1)
        words = f"/msg/{kind.__name__}, but is read as {taken}"
        wait_until(lambda words=words: words in rig.tracker.log, f"the types of {topic}")
        assert f"{rig.namespace}/{topic} is published as" in rig.tracker.log
