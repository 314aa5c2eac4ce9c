"""Seeded, arbitrary message fields and requests against the real node and its image reader."""

import array
import math
import random

import numpy as np
import pytest

pytest.importorskip("rclpy")
from harness import box_of, camera_info, compressed_message, image_message, stamp_of, wait_until
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CameraInfo, Image
from vision_msgs.msg import Detection2D

from fucolot_ros.io.cdr import read_message
from fucolot_ros.pipeline import Frame, State
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

FLOATS = (0.0, -1.0, 1e-300, 4.0, 50.0, 160.0, 500.0, 1e300, math.nan, math.inf, -math.inf)
SIZES = (0, 1, 2, 4, 31, 100, 240, 320, 960, 2**31, 2**32 - 1)
ENCODINGS = ("bgr8", "mono8", "mono16", "32FC1", "64FC1", "nv12", "nv24", "yuyv", "bayer_rggb8", "", "é")


def arbitrary_image(rng):
    width, height = rng.choice([(1, 1), (2, 2), (32, 6), (64, 48), (rng.choice(SIZES), rng.choice(SIZES))])
    data = array.array("B", rng.randbytes(rng.choice((0, 100, 30000, 30000))))
    step = rng.choice((0, 0, rng.choice(SIZES)))
    return Image(width=width, height=height, step=step, encoding=rng.choice(ENCODINGS), data=data)


def arbitrary_info(rng):
    info = camera_info(320, 240)
    info.distortion_model = rng.choice(("plumb_bob", "rational_polynomial", "equidistant", "other"))
    info.d = [rng.choice((0.0, 0.1, rng.choice(FLOATS))) for _ in range(rng.choice((0, 4, 5, 8, 20)))]
    info.k[rng.randrange(9)] = rng.choice(FLOATS)
    info.binning_x, info.roi.width, info.roi.height = (
        rng.choice((0, 0, rng.choice(SIZES))) for _ in range(3)
    )
    return info


def arbitrary_detection(rng):
    detection = Detection2D()
    box = detection.bbox
    box.center.position.x, box.center.position.y, box.size_x, box.size_y = rng.choices(FLOATS, k=4)
    detection.header.stamp.nanosec = rng.choice((0, 0, 2**32 - 1))
    return detection


@pytest.mark.parametrize("seed", range(3))
def test_the_node_survives_and_keeps_the_rule(running, scene, seed):
    rng, rig = random.Random(seed), running
    infos = rig.node.create_publisher(CameraInfo, "camera_info", 10)
    detector = rig.node.create_publisher(Detection2D, "fucolot/target", 10)
    wait_until(lambda: infos.get_subscription_count() and detector.get_subscription_count())

    def odd_header():
        message = image_message(scene.render())
        message.header.stamp.sec, message.header.stamp.nanosec = rng.choice((-(2**31), 2**31 - 1)), 2**32 - 1
        rig.camera.publish(message)

    events = {
        lambda: rig.show(scene.render()): 8,
        lambda: rig.publish(arbitrary_image(rng)): 4,
        lambda: infos.publish(arbitrary_info(rng)): 3,
        lambda: detector.publish(arbitrary_detection(rng)): 2,
        lambda: rig.set_target(rng.choices(SIZES, k=4), rng.choice((0, 0, 1, rig.stamp)), "é" * 200): 2,
        lambda: rig.set_target(scene.box()): 2,
        rig.clear_target: 0.5,
        odd_header: 0.5,
    }
    for event in rng.choices(list(events), list(events.values()), k=200):
        event()
    detector.wait_for_all_acked()
    rig.get_parameter("preset")  # Answered after the last detection.
    assert rig.lock_on(scene).state == State.TRACKING

    for status in list(rig.statuses):
        assert status.target_lost == (status.state != State.TRACKING)
        assert np.isfinite([*box_of(status), status.time_since_seen, status.processing_time]).all()
        assert 0 <= status.confidence <= 1
        assert max(abs(status.offset_x), abs(status.offset_y)) <= 1
    tracked = {
        (stamp_of(each), each.target_id, box_of(each)) for each in rig.statuses if not each.target_lost
    }
    assert {(stamp_of(each), int(each.id), box_of(each)) for each in rig.detections} <= tracked
    for bearing in rig.bearings:
        assert math.hypot(bearing.vector.x, bearing.vector.y, bearing.vector.z) == pytest.approx(1)
    assert rig.diagnostics()[1]["steps_failed"] == "0"
    assert "failed" not in rig.tracker.log


@pytest.mark.parametrize("frame_id", ["", "a", "ab", "abc", "caméra"])
def test_serialized_images_are_read_as_rclpy_writes_them(scene, frame_id):
    pixels = scene.render()
    png = pytest.importorskip("cv2").imencode(".png", pixels)[1]
    for transport, message in (
        ("raw", image_message(pixels)),
        ("raw", image_message(pixels[..., ::-1].astype(">u2") * 257, "rgb16", is_bigendian=1)),
        ("compressed", compressed_message(png, frame_id)),
    ):
        message.header.frame_id, message.header.stamp.sec, message.header.stamp.nanosec = frame_id, -3, 7
        serialized = serialize_message(message)
        frame = Frame.of(*read_message(serialized, transport))
        assert (frame.stamp, frame.frame_id) == (stamp_of(message), frame_id)
        assert np.array_equal(frame.decode(ImageDecoder()), pixels)
        for length in range(70):
            with pytest.raises(ImageError):
                Frame.of(*read_message(serialized[:length], transport))
