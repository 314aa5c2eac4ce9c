"""An object detector's topic on the real node."""

import importlib

import pytest

pytest.importorskip("rclpy")
from harness import PATIENT, box_of, to_time, wait_until
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from fucolot_ros.srv import PickTarget
from fucolot_ros.tracking import iou


def vision_message(box):
    detection = Detection2D(results=[ObjectHypothesisWithPose()])
    detection.results[0].hypothesis.class_id, bbox = "car", detection.bbox
    bbox.center.position.x, bbox.center.position.y, bbox.size_x, bbox.size_y = box
    return Detection2DArray(detections=[detection])


def yolo_message(box):
    pytest.importorskip("yolo_msgs")
    messages = importlib.import_module("yolo_msgs.msg")
    detection = messages.Detection(class_id=2, class_name="car", score=0.8)
    bbox = detection.bbox
    bbox.center.position.x, bbox.center.position.y, bbox.size.x, bbox.size.y = box
    return messages.DetectionArray(detections=[detection])


@pytest.mark.parametrize("make", [vision_message, yolo_message])
def test_it_starts_no_target_and_a_click_takes_its_letterboxed_box_and_class(rig, scene, make):
    message = make((320.0, 320.0, 160.0, 88.0))
    detector = rig.node.create_publisher(type(message), "yolo/detections", 10)
    rig.start(PATIENT | {"detections.size": "640x640"}, remappings={"detections": "yolo/detections"})
    rig.open_camera()
    wait_until(detector.get_subscription_count, "the node to take this type")

    def clicked():
        status = rig.show(scene.render())
        message.header.stamp = to_time(rig.stamp)
        detector.publish(message)
        assert status.state == rig.show(scene.render()).state == status.IDLE
        rig.call(
            PickTarget, "fucolot/pick_target", PickTarget.Request(left=0.5, top=0.5, right=0.5, bottom=0.5)
        )
        status = rig.show(scene.render())
        rig.clear_target()
        return iou(box_of(status), (120, 98, 80, 44)) > 0.9

    wait_until(clicked, "a click to take the detector's box")
    assert rig.detections[-1].results[0].hypothesis.class_id == "car"
