"""The real node with cameras that misname, cut or damage their pictures, and what its log says."""

import array
import re
import time

import cv2
import pytest

pytest.importorskip("rclpy")
from harness import LATCHED, PATIENT, box_of, compressed_message, stamp_of, wait_until
from rcl_interfaces.msg import Log
from sensor_msgs.msg import CompressedImage, Image

from fucolot_ros.pipeline import State
from fucolot_ros.tracking import iou

COMPRESSED = PATIENT | {"image_transport": "compressed"}


def test_warnings_from_python_s_logging_reach_the_ros_log(rig):
    log = rig.listen(Log, "/rosout", LATCHED)
    rig.start(PATIENT | {"detector.enabled": False, "detector.min_side": 30.0})
    warning = wait_until(lambda: next((each for each in log if "has no effect" in each.msg), None))
    assert warning.name == f"{rig.namespace[1:]}.fucolot" and "detector.min_side" in warning.msg
    assert rig.tracker.log.count("has no effect") == 1


def test_a_torn_jpeg_gives_no_box_and_spare_bytes_give_one_warning(rig, scene):
    def jpeg():
        data = cv2.imencode(".jpg", scene.render())[1].tobytes()
        return data[:-2] + bytes(20) + data[-2:]

    roi = ",".join(map(str, scene.box()))
    rig.start(COMPRESSED | {"roi": roi}).open_camera("image/compressed", CompressedImage)
    for _ in range(3):
        rig.show(compressed_message(jpeg()))
    torn = rig.publish(compressed_message(jpeg()[:1500] + jpeg()[2500:]))
    wait_until(lambda: "bytes are missing" in rig.tracker.log, "the warning")
    assert rig.show(compressed_message(jpeg())).state == State.TRACKING
    assert torn not in map(stamp_of, rig.detections)
    (line,) = [line for line in rig.tracker.log.splitlines() if "extraneous bytes" in line]
    assert re.match(r"\[WARN\]", line)


@pytest.mark.parametrize("piece", [10**6, 1460], ids=["whole", "in pieces"])
def test_h264_in_image_messages_is_tracked(rig, piece):
    from encoded_video import cut, encode, flight

    packets, box = encode("h264", "keyint=10:qp=15")[:3], flight(30)[1][0]
    rig.start(PATIENT | {"roi": ",".join(map(str, box))}).open_camera(qos=100)

    def send_and_look():
        for packet in packets:
            rig.stamp += 10**7
            stamp = rig.stamp
            for _, data in cut([packet], piece):
                rig.publish(Image(encoding="h264", data=array.array("B", data)), stamp)
                rig.stamp = stamp
            time.sleep(0.03)
        return len(rig.detections) >= 6

    wait_until(send_and_look, "boxes")
    assert all(iou(box_of(each), box) > 0.7 for each in rig.detections)


@pytest.mark.parametrize("settings", ["keyint=10:hash=1", "intra-refresh=1:keyint=20"])
def test_damaged_h265_gives_no_box_and_recovers(rig, settings):
    from encoded_video import encode, flight

    packets, boxes = list(encode("hevc", settings, 70)), flight(70)[1]
    packets[10] = packets[10][:1000] + packets[10][1500:] if "hash" in settings else None
    roi = ",".join(map(str, boxes[0]))
    rig.start(COMPRESSED | {"roi": roi}).open_camera("image/compressed", CompressedImage, qos=100)
    numbers = {}
    for number, packet in enumerate(packets):
        if packet is None:
            continue
        numbers[stamp := rig.publish(compressed_message(packet, "h265"))] = number
        if number < 10 or number > 50:
            assert rig.status_of(stamp).state == State.TRACKING or number < 60
        else:
            time.sleep(0.05)  # A dropped picture has no status to wait for.
    seen = {numbers[stamp_of(each)]: box_of(each) for each in rig.detections}
    assert seen.keys().isdisjoint(range(10, 20))
    assert all(iou(box, boxes[number]) > 0.6 for number, box in seen.items())
