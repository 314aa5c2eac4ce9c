"""The launch files, with the real `ros2 launch`."""

import re
import shutil
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("ros2launch", reason="needs a ROS 2 installation: PyPI has no launch tools")
import cv2
from free_port import free_port
from harness import PATIENCE, Process, box_of, camera_info, compressed_message, wait_until
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, CompressedImage
from vision_msgs.msg import Detection2DArray

from fucolot_ros.pipeline import State

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")


def launch(rig, file="tracker", **arguments):
    words = [f"{name}:={value}" for name, value in {"namespace": rig.namespace[1:], **arguments}.items()]
    rig.processes.append(Process(["ros2", "launch", "-n", "fucolot_ros", f"{file}.launch.py", *words]))
    wait_until(lambda: rig.statuses, "the launched tracker")
    return rig.processes[-1]


def shown_arguments(file):
    command = ["ros2", "launch", "fucolot_ros", f"{file}.launch.py", "--show-args"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE).stdout
    return set(re.findall(r"^    '(\w+)':", shown, re.MULTILINE))


@pytest.mark.parametrize(
    ("file", "own"), [("camera", {"url"}), ("replay", {"input"}), ("ground_station", {"connection", "fov"})]
)
def test_show_args_lists_the_included_arguments(file, own):
    trackers = shown_arguments("tracker")
    assert {"image_topic", "preset", "gimbal_frame"} <= trackers and trackers | own <= shown_arguments(file)


def test_a_ground_station_without_a_url_takes_the_trackers_topic(rig):
    pytest.importorskip("pymavlink")
    process = launch(rig, "ground_station", connection=f"udpout:127.0.0.1:{free_port()}")
    rig.open_camera("image")
    assert process.log.count("process started") == 2


def test_the_defaults_track_and_ctrl_c_ends_it_cleanly(rig, scene):
    process = launch(rig, image_topic=f"{rig.namespace}/camera/image_raw")
    assert rig.set_parameter("image_timeout", 60.0).successful
    rig.open_camera("camera/image_raw").show(scene.render())
    service = (f"{rig.namespace}/fucolot/set_target", "fucolot_ros/srv/SetTarget")
    request = "{roi: {x_offset: 134, y_offset: 106, width: 52, height: 28}}"
    subprocess.run(["ros2", "service", "call", *service, request], check=True, timeout=PATIENCE)
    assert rig.show(scene.render()).state == State.TRACKING
    assert process.stop() == 0
    wait_until(lambda: rig.flags[-1].data, "the last flag")
    assert "finished cleanly" in process.log


def test_arguments_win_over_the_file_and_the_rest_of_it_counts(rig, scene, tmp_path):
    file = tmp_path / "tracker.yaml"
    file.write_text(
        f"{rig.namespace}/fucolot:\n  ros__parameters:\n"
        "    {preset: paper, image_timeout: 60, image_transport: raw, roi: '1,1,9,9'}\n"
    )
    launch(rig, params_file=file, image_transport="compressed", roi="134,106,52,28", use_sim_time="true")
    rig.open_camera("image/compressed", CompressedImage)
    status = rig.show(compressed_message(cv2.imencode(".jpg", scene.render())[1]))
    assert (status.state, box_of(status)) == (State.TRACKING, (134, 106, 52, 28))
    assert rig.get_parameter("preset").string_value == "paper"
    assert rig.get_parameter("use_sim_time").bool_value


def test_one_argument_turns_the_locator_on(rig, scene):
    positions = rig.listen(Odometry, "fucolot_locator/position")
    arguments = {"odometry_topic": "mavros/odom", "camera_pitch_down": 90, "ground_height": -3}
    arguments |= {"odometry_axes": "ned", "gimbal_frame": "heading", "attitude_topic": "attitude"}
    process = launch(rig, image_topic="down/image", locate="true", **arguments)
    assert rig.set_parameter("image_timeout", 60.0).successful
    infos = rig.node.create_publisher(CameraInfo, "down/camera_info", 1)
    poses, pose = rig.node.create_publisher(Odometry, "mavros/odom", 10), Odometry()
    pose.header.frame_id, pose.pose.pose.position.x = "map", 7.0
    rig.open_camera("down/image").lock_on(scene)

    def located():
        infos.publish(camera_info(320, 240))
        pose.header.stamp = rig.show(scene.render()).header.stamp
        poses.publish(pose)
        return positions

    place = wait_until(located, "a position")[0].pose.pose.position
    assert (place.x, place.y, place.z) == pytest.approx((7, 0, 3), abs=0.05)
    assert process.stop() == 0 and "Traceback" not in process.log


def test_one_line_goes_from_a_cameras_url_to_a_ground_station(rig):
    pytest.importorskip("av")
    pytest.importorskip("pymavlink")
    import network_camera

    port = free_port()
    with network_camera.running("rtsp", port), socket.socket(type=socket.SOCK_DGRAM) as station:
        station.bind(("127.0.0.1", 0))
        station.settimeout(PATIENCE)
        process = launch(
            rig,
            "ground_station",
            url=network_camera.url("rtsp", port),
            fov=60,
            roi="{},{},{},{}".format(*network_camera.BOX),
            connection="udpout:{}:{}".format(*station.getsockname()),
            system_id=7,
            follow="true",
            camera_pitch_down=45,
            ground_height=2,
        )
        assert station.recv(300)[5:7] == bytes([7, 100])
        wait_until(lambda: rig.bearings, "a bearing")
        assert process.stop() == 0
    assert network_camera.LOGIN not in process.log and "Traceback" not in process.log


def test_a_detector_and_a_target_file_are_arguments(rig, scene, tmp_path):
    detector = rig.node.create_publisher(Detection2DArray, "yolo/detections", 1)
    launch(rig, detections_topic="yolo/detections", target_file=tmp_path / "kept.target")
    wait_until(detector.get_subscription_count, "the node to take the detector's topic")
    rig.open_camera().lock_on(scene)
    wait_until((tmp_path / "kept.target").exists, "the target file")


def test_one_argument_serves_the_page(rig):
    process = launch(rig, web="true", port=0)
    link = wait_until(lambda: re.search(r"Open (http://127.0.0.1:\d+/)", process.log), "the link")[1]
    assert b"STOP" in build_opener(ProxyHandler({})).open(link, timeout=PATIENCE).read()
    assert process.stop() == 0 and "Traceback" not in process.log
