"""Recordings replayed over DDS: the live node says what `fucolot track` says."""

import shutil
import signal
import time
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rclpy")

from harness import PATIENCE, PATIENT, Process, Rig, box_of, executable, stamp_of, wait_until
from recordings import LATENCY, PERIOD, ROI, SIZE, TOPIC, flight, stamps, write_bag, write_images
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from fucolot_ros.cli.main import main
from fucolot_ros.io.results import read_results
from fucolot_ros.io.sources import open_recording
from fucolot_ros.pipeline.frame import Frame, to_nanoseconds
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.ros.player import Player

COUNT = 40
FRAMES, _ = flight(COUNT, range(14, 22))


def track_offline(source, folder, *options):
    assert main(["track", str(source), "--roi", ROI, "-o", str(folder / "offline.csv"), *options]) == 0
    return list(read_results(folder / "offline.csv"))


def assert_same(statuses, rows):
    for status, row in zip(statuses, rows, strict=True):
        assert status.target_lost == row.lost
        assert status.confidence == pytest.approx(row.confidence, abs=1e-4)
        if not row.lost:
            assert box_of(status) == pytest.approx(row.box, abs=1e-3)


def play(rig, source, *options):
    return rig.run(executable("fucolot"), "play", str(source), "--wait", *options)


@pytest.mark.parametrize("transport", ["raw", "compressed"])
def test_a_bag_replayed_into_the_node_gives_the_offline_boxes(tmp_path, transport):
    from rclpy.serialization import deserialize_message
    from rosbags.rosbag2 import Reader

    compressed = transport == "compressed"
    bag = write_bag(tmp_path / "flight", FRAMES, topics=[TOPIC + "/compressed" * compressed])
    rows = track_offline(bag, tmp_path, "--bag", str(tmp_path / "out"))
    assert [row.lost for row in (rows[10], rows[20], rows[-1])] == [False, True, False]
    with Rig() as rig, closing(open_recording(bag)) as recording:
        rig.start(PATIENT | {"roi": ROI, "image_transport": transport})
        player = Player(rig.node, "image", "compressed" if compressed else "raw", rate=1.0, clock=False)
        player.wait_for_subscriber(PATIENCE)
        statuses = []
        for shot in recording.shots():  # In step with the node, which skips frames when it is behind.
            player.publish(shot.image, shot.camera_info, shot.stamp, shot.frame_id)
            statuses.append(rig.status_of(shot.stamp))
        assert_same(statuses, rows)
        wait_until(lambda: len(rig.detections) == sum(not row.lost for row in rows), "every detection")
        # And ROS reads the offline bag's detections as the very messages that the node sent.
        with Reader(tmp_path / "out") as reader:
            written = [data for each, _, data in reader.messages() if each.topic == "/fucolot/detection"]
        assert [deserialize_message(data, type(rig.detections[0])) for data in written] == rig.detections


def test_play_drives_the_node_on_simulated_time(tmp_path):
    bag = write_bag(tmp_path / "flight", FRAMES[:10])
    with Rig() as rig:
        rig.start(PATIENT | {"roi": ROI, "use_sim_time": "true"})
        player = play(rig, bag, "--publish-as", "image", "--clock", "--rate", "0.5")
        rig.status_of(stamps(10)[-1])
        assert player.popen.wait(PATIENCE) == 0
        wait_until(lambda: rig.bearings, "a bearing from the recorded camera_info")
        first = {stamp_of(status): status for status in reversed(rig.statuses)}
    # A busy machine may make the node skip frames, so the offline run gets those that it took, as stamped.
    taken = [index for index, stamp in enumerate(stamps(10)) if stamp in first]
    rows = track_offline(write_bag(tmp_path / "taken", FRAMES[:10], only=taken), tmp_path)
    assert taken[0] == 0
    assert_same([first[stamps(10)[index]] for index in taken], rows)


def test_play_says_why_its_calibration_gives_no_bearing(tmp_path):
    (lens := tmp_path / "lens.yaml").write_text("size: [240, 135]\nk: [200, 200, 120, 67]\nd: []")
    with Rig() as rig:
        rig.listen(Image, "image")
        player = play(rig, write_images(tmp_path / "a", FRAMES[:3]), "--topic=image", f"--calibration={lens}")
        assert player.popen.wait(PATIENCE) == 0
    assert player.log.count("no bearing") == 1 and "240x135" in player.log


def test_play_loops_a_bag_at_its_rate_with_camera_info_and_clock(tmp_path):
    bag = write_bag(tmp_path / "flight.bag", FRAMES[:3], "ros1")
    with Rig() as rig:
        clocks = rig.listen(Clock, "/clock")
        infos, images = rig.listen(CameraInfo, "cam/camera_info"), rig.listen(Image, "cam/image")
        player = play(rig, bag, "--publish-as", "cam/image", "--loop", "--clock", "--rate", "0.25")
        wait_until(lambda: len(images) >= 7 and infos, "a third lap")
        assert player.stop(signal.SIGTERM) == 0 and "Traceback" not in player.log
    assert [stamp_of(image) for image in images[:6]] == stamps(3) * 2
    for image, frame in zip(images, FRAMES[:3] * 2, strict=False):
        np.testing.assert_array_equal(Frame.from_image(image).decode(ImageDecoder()), frame)
    assert infos[-1].k[0] == pytest.approx(120) and stamp_of(infos[-1]) in stamps(3)
    times = {to_nanoseconds(clock.clock) - LATENCY for clock in clocks}
    assert len(times) > 3 and stamps(3)[0] <= min(times) and max(times) == stamps(3)[0] + 2 * PERIOD


@pytest.mark.parametrize(("transport", "lens", "focal"), [("raw", [], 0), ("compressed", ["--fov=90"], 120)])
def test_play_stamps_a_folder_with_the_present_time(tmp_path, transport, lens, focal):
    folder, started = write_images(tmp_path / "images", FRAMES[:5]), time.time_ns()
    (folder / "3.png").write_text("broken")
    with Rig() as rig:
        infos = rig.listen(CameraInfo, "cam/camera_info")
        kind, topic = (
            (Image, "cam/image") if transport == "raw" else (CompressedImage, "cam/image/compressed")
        )
        images = rig.listen(kind, topic)
        player = play(
            rig, folder, "--topic=cam/image", "--fps=20", "--rate=0.5", "--transport", transport, *lens
        )
        assert player.popen.wait(PATIENCE) == 0
        wait_until(lambda: len(images) == 4 and infos, "the four good images")
    assert started < stamp_of(images[0]) < stamp_of(images[-1]) - 0.25e9  # Due 0.4 s apart.
    assert (infos[0].width, infos[0].height, infos[0].k[0]) == pytest.approx((*SIZE, focal))


def test_play_refuses_a_bad_topic_in_one_line(tmp_path):
    with Rig() as rig:
        player = play(rig, write_images(tmp_path / "images", FRAMES[:1]), "--topic", "no spaces")
        assert player.popen.wait(PATIENCE) == 2
    assert "no spaces" in player.log and "Traceback" not in player.log


def test_the_replay_launch_file_tracks_and_ends(tmp_path):
    pytest.importorskip("launch_ros", reason="the launch tools are not installed")
    if not shutil.which("ros2"):
        pytest.skip("the ros2 command is not installed")
    bag = write_bag(tmp_path / "flight", FRAMES[:12])
    with Rig() as rig:
        arguments = [f"input:={bag}", f"roi:={ROI}", f"namespace:={rig.namespace}", "rate:=0.25"]
        rig.processes.append(
            launch := Process(["ros2", "launch", "fucolot_ros", "replay.launch.py", *arguments])
        )
        wait_until(lambda: rig.detections and rig.bearings, "a detection and a bearing")
        assert launch.popen.wait(PATIENCE) == 0 and "Traceback" not in launch.log
    assert stamp_of(rig.detections[0]) in stamps(12)
    assert box_of(rig.detections[0]) == pytest.approx((94, 66, 52, 28), abs=12)
