"""Setting, following, losing and finding a target, over DDS."""

import math
import re
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

pytest.importorskip("rclpy")
from harness import Rig, box_of, call, stamp_of, target_request, upstream_detection, wait_until
from vision_msgs.msg import Detection2D, ObjectHypothesisWithPose

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.msg import TrackerStatus
from fucolot_ros.pipeline import State
from fucolot_ros.srv import SetTarget
from fucolot_ros.tracking import iou


def drive(rig, scene, frames, dx=2.0):
    statuses = []
    for _ in range(frames):
        scene.target.move(dx, 0)
        statuses.append(rig.show(scene.render()))
    return statuses


def test_states_are_those_of_the_message():
    assert {state.name: getattr(TrackerStatus, state.name) for state in State} == State.__members__


def test_set_track_lose_and_find_again(running, scene):
    assert running.show(scene.render()).state == State.IDLE
    reply = running.set_target(scene.box(), label="car")
    assert reply.success

    tracked = drive(running, scene, 20)
    assert all(status.state == State.TRACKING and not status.target_lost for status in tracked)
    detection = wait_until(lambda: running.detections[19:])[0]
    assert [stamp_of(each) for each in running.detections] == [stamp_of(status) for status in tracked]
    assert (detection.id, detection.header.frame_id) == (str(reply.target_id), "camera_optical")
    assert detection.results[0].hypothesis.class_id == "car"
    assert detection.results[0].hypothesis.score == pytest.approx(tracked[-1].confidence)
    assert iou(box_of(detection), scene.box()) > 0.6
    assert (tracked[-1].offset_x, tracked[-1].offset_y) == pytest.approx((40 / 160, 0), abs=0.04)
    assert (tracked[-1].image_width, tracked[-1].image_height) == (320, 240)
    assert tracked[-1].processing_time > 0
    wait_until(lambda: not running.flags[-1].data)

    scene.target.present = False
    hidden = drive(running, scene, 30, dx=0)[2:]
    assert all(status.state == State.LOST and status.target_lost for status in hidden)
    assert box_of(hidden[-1]) == box_of(hidden[0])
    assert hidden[-1].time_since_seen > hidden[0].time_since_seen > 0
    wait_until(lambda: running.flags[-1].data)

    scene.target.place(-80, 60)
    found = next(status for _ in range(120) if not (status := running.show(scene.render())).target_lost)
    assert found.target_id == reply.target_id
    assert iou(box_of(found), scene.box()) > 0.5
    wait_until(lambda: stamp_of(running.detections[-1]) == stamp_of(running.arrays[-1]) == stamp_of(found))
    assert not {stamp_of(each) for each in running.detections} & {stamp_of(status) for status in hidden}
    assert len({stamp_of(each) for each in running.arrays}) == len(running.arrays)
    assert [each.detections[0] for each in running.arrays if each.detections] == running.detections

    assert running.clear_target().success
    idle = running.show(scene.render())
    assert (idle.state, idle.target_lost, idle.target_id, idle.time_since_seen) == (State.IDLE, True, 0, -1)


@pytest.mark.parametrize(
    "box", [(9, 9, 0, 0), (9, 9, 1, 1), (9, 9, 3, 3), (320, 9, 40, 40), (9, 240, 40, 40), (2**32 - 1,) * 4]
)
def test_a_bad_roi_is_refused_and_the_target_kept(running, scene, box):
    before = running.lock_on(scene)
    reply = running.set_target(box)
    assert (reply.success, reply.target_id) == (False, 0)
    assert "320x240" in reply.message
    after = running.show(scene.render())
    assert (after.state, after.target_id) == (State.TRACKING, before.target_id)


def test_a_roi_partly_outside_is_clipped(running, scene):
    running.show(scene.render())
    assert "clipped" not in running.set_target((280, 200, 40, 40)).message
    reply = running.set_target((280, 200, 100, 100))
    assert reply.success
    assert "clipped" in reply.message
    status = running.wait_for_status(lambda status: status.target_id == reply.target_id, start=0)
    assert box_of(status) == (280, 200, 40, 40)


@pytest.mark.parametrize("box", [(20, 100, 500, 10), (100, 20, 10, 300), (0, 0, 640, 360), (50, 50, 40, 40)])
@pytest.mark.parametrize("black", [False, True])
def test_an_odd_roi_is_tracked_or_refused(running, box, black):
    render = (lambda: np.zeros((360, 640, 3), np.uint8)) if black else Scene().render
    running.show(cv2.circle(render(), (9, 9), 3, (9, 9, 9)))  # Or black would be the last camera freezing.
    running.show(render())
    reply = running.set_target(box)
    assert reply.message
    assert "failed" not in reply.message
    for _ in range(3):
        status = running.show(render())
        assert status.target_id == reply.target_id
        assert np.isfinite([*box_of(status), status.confidence, status.offset_x, status.offset_y]).all()


def test_a_second_target_is_tracked_as_by_a_fresh_node(running, rig):
    def follow(rig):
        scene = Scene(seed=2, size=(320, 240))
        rig.lock_on(scene)
        return drive(rig, scene, 8)

    first = running.lock_on(Scene(seed=5, size=(320, 240)))
    second, fresh = follow(running), follow(rig.start().open_camera())
    assert [(box_of(s), s.confidence) for s in second] == [(box_of(s), s.confidence) for s in fresh]
    assert (second[0].target_id, fresh[0].target_id) == (first.target_id + 1, 1)


def test_a_target_before_any_image_is_pending(rig, scene):
    rig.start()
    assert not rig.set_target((9, 9, 0, 0)).success
    reply = rig.set_target(scene.box())
    assert reply.success
    status = rig.wait_for_status(lambda status: status.target_id == reply.target_id)
    assert (status.state, status.target_lost) == (State.PENDING, True)
    first = rig.open_camera().show(scene.render())
    assert (first.state, box_of(first)) == (State.TRACKING, scene.box())


def test_an_old_stamp_starts_on_that_frame_and_catches_up(running, scene):
    scene.target.place(-70, 0)
    stamp, box = stamp_of(running.show(scene.render())), scene.box()
    newest = stamp_of(drive(running, scene, 15, dx=6)[-1])
    assert iou(box, scene.box()) == 0
    assert running.set_target(box, stamp).success
    caught_up = running.show_until(scene.render, lambda status: not status.target_lost)
    assert iou(box_of(caught_up), scene.box()) > 0.6
    for detection in wait_until(lambda: running.detections):
        assert stamp_of(detection) > newest
        assert iou(box_of(detection), scene.box()) > 0.6


def test_a_stamp_outside_the_history_is_refused_with_the_span(running, scene):
    before = running.lock_on(scene)
    for stamp in (1, stamp_of(before) + 10**12):
        reply = running.set_target(scene.box(), stamp)
        assert not reply.success
        _, newest = re.search(r"spans ([\d.]+) to ([\d.]+)", reply.message).groups()
        assert float(newest) == pytest.approx(stamp_of(before) / 1e9)
    assert running.show(scene.render()).target_id == before.target_id


def test_an_upstream_detector_sets_the_target(running, scene):
    detector = running.node.create_publisher(Detection2D, "fucolot/target", 10)
    wait_until(detector.get_subscription_count)
    detection = upstream_detection(scene.box(), stamp_of(running.show(scene.render())))
    for name, score in (("van", 0.2), ("car", 0.7)):
        detection.results.append(ObjectHypothesisWithPose())
        detection.results[-1].hypothesis.class_id, detection.results[-1].hypothesis.score = name, score
    detector.publish(detection)
    target_id = running.wait_for_status(lambda status: status.target_id, start=0).target_id
    assert iou(box_of(running.show(scene.render())), scene.box()) > 0.8
    assert wait_until(lambda: running.detections)[0].results[0].hypothesis.class_id == "car"

    for box in ((9, 9, -40, 40), (math.nan, 9, 40, 40), (9, 9, math.inf, 40), (9, -math.inf, 40, 40)):
        detector.publish(upstream_detection(box))
        detector.wait_for_all_acked()
        running.get_parameter("preset")  # The same thread answers, so the detection has been seen.
        assert running.show(scene.render()).target_id == target_id


def test_two_clients_never_get_each_others_box(running, scene):
    scene.target.place(-80, -50)
    scene.distractor.place(80, 60)
    running.show(scene.render())

    def keep_asking(box):
        client = running.node.create_client(SetTarget, "fucolot/set_target")
        replies = []
        for _ in range(10):
            replies.append((call(client, target_request(box)), box))
            running.wait_for_status(lambda status: not status.target_lost)
        return replies

    with ThreadPoolExecutor(2) as pool:
        clients = [pool.submit(keep_asking, scene.box(body)) for body in (scene.target, scene.distractor)]
        running.show_until(scene.render, lambda _: all(client.done() for client in clients), period=0.01)
    boxes = {reply.target_id: box for client in clients for reply, box in client.result() if reply.success}
    assert len(boxes) == 20
    assert running.detections
    assert all(iou(box_of(each), boxes[int(each.id)]) > 0.5 for each in running.detections)


def test_two_trackers_work_side_by_side(running, scene):
    scene.distractor.place(80, 70)
    with Rig() as other:
        other.start(remappings={"image": f"{running.namespace}/image"})
        wait_until(lambda: running.camera.get_subscription_count() == 2)
        other.status_of(stamp_of(running.lock_on(scene)))
        assert other.set_target(scene.box(scene.distractor)).success
        for _ in range(10):
            scene.target.move(-3, 0)
            scene.distractor.move(0, -2)
            ours = running.show(scene.render())
            theirs = other.status_of(stamp_of(ours))
            assert iou(box_of(ours), scene.box()) > 0.6
            assert iou(box_of(theirs), scene.box(scene.distractor)) > 0.6
        other.clear_target()
        assert not running.show(scene.render()).target_lost
