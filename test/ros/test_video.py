"""H.264 and H.265 into the real node: on each kind of topic, from a bag, and from a camera on loopback."""

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("av")
import network_camera
from free_port import free_port
from harness import PATIENCE, PATIENT, box_of, executable, stamp_of, wait_until
from rclpy.serialization import serialize_message
from recordings import PERIOD, ROI, START, flight, rosbag2, write_images

from fucolot_ros.cli.main import main
from fucolot_ros.interface.transports import MESSAGE_TYPES
from fucolot_ros.io.calibration_file import camera_info
from fucolot_ros.io.results import read_results
from fucolot_ros.io.video.encoder import VideoEncoder
from fucolot_ros.pipeline import State
from fucolot_ros.pipeline.pixels.images import CompressedImage
from fucolot_ros.ros.frame_reader import message_class
from fucolot_ros.ros.player import Player
from fucolot_ros.tracking import iou

KINDS = [("compressed", "h264"), ("ffmpeg", "hevc"), ("foxglove", "h264")]


def installed(transport):
    pytest.importorskip(MESSAGE_TYPES[transport].split("/")[0])
    return message_class(transport)


@pytest.mark.parametrize(("transport", "codec"), [*KINDS, ("compressed", "hevc")])
def test_it_joins_loses_packets_and_restarts(rig, scene, transport, codec):
    installed(transport)
    rig.start(PATIENT | {"image_transport": transport})
    player, encoder, boxes = Player(rig.node, "image", transport, 1.0, False), VideoEncoder(codec, 8), {}
    player.wait_for_subscriber(PATIENCE)

    def film(count, lose=False, wait=True, zoom=1):
        for _ in range(count):
            scene.target.move(1.5, 0.5)
            rig.stamp += PERIOD
            boxes[rig.stamp] = [zoom * side for side in scene.box()]
            packet = encoder.encode(scene.render().repeat(zoom, 0).repeat(zoom, 1))
            if not lose:
                player.publish(CompressedImage(packet, codec), camera_info(320, 240), rig.stamp, "optical")
                wait and rig.status_of(rig.stamp)
        return rig.stamp

    film(3, lose=True)
    film(5, wait=False)
    drawn_on = film(2)
    film(3)
    assert rig.set_target(boxes[drawn_on], drawn_on).success
    last_whole = film(5)
    film(1, lose=True)
    unreferenced = range(last_whole + 1, film(5, wait=False) + 1)
    assert rig.status_of(film(3)).state == State.TRACKING
    encoder = VideoEncoder(codec, 8)
    status = rig.status_of(film(3, zoom=2))
    assert (status.state, status.image_width, status.header.frame_id) == (State.TRACKING, 640, "optical")
    assert not [each for each in rig.statuses if stamp_of(each) in unreferenced]
    assert len(rig.detections) >= 6 and all(
        iou(box_of(each), boxes[stamp_of(each)]) > 0.7 for each in rig.detections
    )
    assert "key frame" in rig.tracker.log


def write_video_bag(path, transport, codec, frames):
    """Of messages that ROS itself serializes."""
    kind, encoder = installed(transport), VideoEncoder(codec, 8)
    with rosbag2.Writer(path, version=8) as bag:
        topic = bag.add_connection(
            f"/camera/image_raw/{transport}", MESSAGE_TYPES[transport], msgdef="", rihs01="none"
        )
        for number, frame in enumerate(frames):
            message = kind(data=encoder.encode(frame))
            stamp = message.timestamp if transport == "foxglove" else message.header.stamp
            stamp.sec, stamp.nanosec = divmod(START + number * PERIOD, 10**9)
            if number != 12:
                bag.write(topic, START + number * PERIOD, serialize_message(message))
    return path


@pytest.mark.parametrize(("transport", "codec"), KINDS)
def test_a_bag_of_packets_is_tracked_also_from_between_key_frames(tmp_path, transport, codec):
    frames, boxes = flight(20)
    bag, roi = write_video_bag(tmp_path / "bag", transport, codec, frames), ",".join(map(str, boxes[3]))
    assert main(["track", str(bag), "--start-frame=3", "--roi", roi, "-o", str(tmp_path / "out.csv")]) == 0
    rows = list(read_results(tmp_path / "out.csv"))
    assert [row.state for row in rows] == ["TRACKING"] * 9 + ["DROPPED"] * 3 + ["TRACKING"] * 4
    assert rows[-1].frame == 18 and iou(rows[-1].box, boxes[-1]) > 0.7


@pytest.mark.parametrize(
    ("recorded", "played"), [("ffmpeg", "ffmpeg"), ("foxglove", "raw"), (None, "foxglove")]
)
def test_play_converts_between_transports(rig, tmp_path, recorded, played):
    frames, boxes = flight(12)
    if recorded:
        write_video_bag(tmp_path / "input", recorded, "hevc", frames)
    else:
        write_images(tmp_path / "input", frames)
    installed(played)
    rig.start(PATIENT | {"image_transport": played, "roi": ROI})
    options = ["--wait", "--publish-as=image", f"--transport={played}", "--fov=90", "--rate=0.3"]
    assert rig.run(executable("fucolot"), "play", tmp_path / "input", *options).popen.wait(PATIENCE) == 0
    wait_until(lambda: rig.detections and iou(box_of(rig.detections[-1]), boxes[-1]) > 0.8, "the last box")
    assert np.isfinite(wait_until(lambda: rig.bearings, "a bearing")[-1].vector.x)


@pytest.mark.parametrize("protocol", ["rtsp", "rtp", "bare"])
def test_a_camera_that_is_killed_raises_the_flag_and_is_followed_again(rig, protocol):
    port = free_port()
    rig.start({"image_transport": "compressed", "roi": ",".join(map(str, network_camera.BOX))})
    player = rig.run(executable("fucolot"), "play", network_camera.url(protocol, port), "--publish-as=image")
    for codec in ("h264", "hevc"):
        with network_camera.running(protocol, port, codec):
            status = rig.wait_for_status(lambda status: status.state == State.TRACKING)
        assert status.target_id == 1 and iou(box_of(status), network_camera.BOX) > 0.6
        assert rig.wait_for_status(lambda status: status.state == State.NO_IMAGES).target_lost
    assert player.stop() == 0 and "s3cr3t" not in player.log + rig.tracker.log


def test_a_frozen_camera_raises_the_flag_and_says_why(rig, scene):
    rig.start(PATIENT | {"freeze_timeout": 0.2}).open_camera().lock_on(scene)
    rng = np.random.default_rng(0)
    for _ in range(3):
        shown = rig.show(last := scene.render() ^ rng.integers(0, 2, (240, 320, 3), np.uint8))
    assert rig.show_until(lambda: last, lambda status: status.target_lost).state == State.NO_IMAGES
    wait_until(lambda: "frozen" in rig.tracker.log, "the warning")
    assert max(stamp_of(each) for each in (*rig.statuses, *rig.detections, *rig.arrays)) == stamp_of(shown)
    assert int(rig.diagnostics()[1]["frames_repeated"]) > 0
    assert rig.show(scene.render()).state == State.TRACKING


def test_the_output_bag_offers_the_node_s_qos(rig, tmp_path):
    write_images(tmp_path / "input", flight(2)[0])
    assert (
        main(["track", str(tmp_path / "input"), "--roi", ROI, "--fov=90", "--bag", str(tmp_path / "out")])
        == 0
    )
    rig.start()
    with rosbag2.Reader(tmp_path / "out") as bag:
        recorded = {each.topic: each.ext.offered_qos_profiles for each in bag.connections}
    assert len(recorded) == 5
    for topic, (stored,) in recorded.items():
        offered = wait_until(lambda name=rig.namespace + topic: rig.node.get_publishers_info_by_topic(name))[
            0
        ].qos_profile
        assert (stored.reliability.name, stored.durability.name) == (
            offered.reliability.name,
            offered.durability.name,
        )
        assert stored.deadline.nsec == offered.deadline.nanoseconds * (offered.deadline.nanoseconds < 10**9)
