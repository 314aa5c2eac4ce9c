"""A flight recorded and replayed with the real `ros2 bag`."""

import shutil

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("ros2bag", reason="needs a ROS 2 installation: PyPI has no rosbag2")
from harness import PATIENCE, PATIENT, Process, Rig, box_of, stamp_of, wait_until
from recordings import ROI, flight, write_bag

from fucolot_ros.cli.main import main
from fucolot_ros.io.results import read_results

pytestmark = pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")

FRAMES, BOXES = flight(6)


def ros2_bag(rig, *arguments):
    rig.processes.append(Process(["ros2", "bag", *map(str, arguments)]))
    return rig.processes[-1]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """A bag of a camera and of the tracker's status, the camera's topic, and the live statuses."""
    bag = tmp_path_factory.mktemp("recorded") / "flight"
    with Rig() as rig:
        rig.start(PATIENT | {"roi": ROI}).open_camera(qos=len(FRAMES))
        image, status = f"{rig.namespace}/image", f"{rig.namespace}/fucolot/status"
        recorder = ros2_bag(
            rig, "record", "--storage=sqlite3", "--max-cache-size=0", "-o", bag, image, status
        )
        wait_until(lambda: rig.camera.get_subscription_count() == 2, "the recorder")
        wait_until(lambda: "All requested topics are subscribed" in recorder.log, "both topics")
        statuses = [rig.show(frame) for frame in FRAMES]
        # Nothing tells when the recorder has taken the last image, but the heartbeats follow it.
        count = len(rig.statuses)
        wait_until(lambda: len(rig.statuses) > count + 10, "more heartbeats")
        assert recorder.stop() == 0
    return bag, image, statuses


def test_what_it_records_gives_the_live_boxes_offline(recording, tmp_path):
    bag, _, statuses = recording
    assert main(["track", str(bag), "--roi", ROI, "-o", str(tmp_path / "offline.csv")]) == 0
    for row, status in zip(read_results(tmp_path / "offline.csv"), statuses, strict=True):
        assert not status.target_lost and row.box == pytest.approx(box_of(status), abs=1e-3)


def test_what_it_plays_is_tracked_on_simulated_time(rig, recording):
    bag, image, statuses = recording
    rig.start(PATIENT | {"roi": ROI, "use_sim_time": "true"}, remappings={"image": image})
    # The target moves little, so the box fits whichever image the tracker hears first.
    ros2_bag(rig, "play", bag, "--clock", "--delay=1", "--loop", "--topics", image)
    last = rig.status_of(stamp_of(statuses[-1]))
    assert not last.target_lost and box_of(last) == pytest.approx(BOXES[-1], abs=8)


def test_it_plays_the_bag_that_fucolot_track_writes(rig, tmp_path):
    source, bag = write_bag(tmp_path / "flight", FRAMES), tmp_path / "outputs"
    node = f"{rig.namespace}/fucolot"
    assert main(["track", str(source), "--roi", ROI, "--node", node, "--bag", str(bag)]) == 0
    info = ros2_bag(rig, "info", bag)
    assert info.popen.wait(PATIENCE) == 0 and f"{node}/detection " in info.log
    ros2_bag(rig, "play", bag, "--loop")
    # The rig asks for a latched flag, so it hears none unless the bag's QoS was understood.
    wait_until(lambda: rig.detections and rig.bearings and rig.statuses and rig.flags, "the outputs")
    assert not rig.flags[-1].data and box_of(rig.detections[0]) == pytest.approx(BOXES[0], abs=8)
