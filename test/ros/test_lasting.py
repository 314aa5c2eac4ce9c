"""Correcting, saving and loading targets on the real node, and keeping them across a restart."""

import math
import signal
from array import array
from itertools import islice

import cv2
import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, PATIENT, box_of, executable, target_request, wait_until

from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.msg import Preview, TargetList
from fucolot_ros.srv import CorrectTarget, LoadTarget, MarkTarget, NameTarget, SaveTarget
from fucolot_ros.tracking import iou, load_targets


def correct(rig, box, stamp=0):
    marked = target_request(box, stamp)
    request = CorrectTarget.Request(roi=marked.roi, stamp=marked.stamp)
    return rig.call(CorrectTarget, "fucolot/correct_target", request)


def load(rig, data, **fields):
    return rig.call(LoadTarget, "fucolot/load_target", LoadTarget.Request(data=array("B", data), **fields))


def labels_in(path):
    return [each.label for each in load_targets(path)] if path.exists() else None


def test_a_correction_keeps_the_id_and_the_label(running, scene):
    scene.distractor.place(-90, 60)
    target_id, stamp = running.lock_on(scene, "van").target_id, running.stamp
    box = scene.box(scene.distractor)
    running.show(scene.render())
    assert "too small" in correct(running, (0, 0, 1, 1)).message and correct(running, box, stamp).success
    status = running.show_until(
        scene.render, lambda each: iou(box_of(each), box) > 0.7 and not each.target_lost
    )
    assert status.target_id == target_id and running.detections[-1].results[0].hypothesis.class_id == "van"


@pytest.mark.parametrize("source", ["target file", "photograph"])
def test_a_loaded_target_is_found_and_steered_on_only_once_selected(running, scene, source):
    running.lock_on(scene, "van")
    saved = running.call(SaveTarget, "fucolot/save_target", SaveTarget.Request())
    assert saved.success and "damaged" in load(running, bytes(saved.data)[:-40]).message
    assert not running.show(scene.render()).target_lost
    running.clear_target()
    if source == "photograph":
        data, roi = cv2.imencode(".png", scene.render())[1].tobytes(), target_request(scene.box()).roi
        reply = load(running, data, roi=roi, label="van")
    else:
        reply = load(running, bytes(saved.data))
    running.show(scene.render())
    running.forget()
    scene.target.move(40, -50)
    running.show_until(scene.render, lambda _: running.arrays and running.arrays[-1].detections)
    assert running.arrays[-1].detections[0].results[0].hypothesis.class_id == "van"
    assert all(each.data for each in running.flags) and not running.detections
    assert running.by_id("select", *reply.target_ids).success
    assert iou(box_of(running.show(scene.render())), scene.box()) > 0.5


def test_after_a_kill_the_same_real_object_is_tracked_under_its_label(rig, sequences, tmp_path):
    (run,) = load_runs(sequences, ["uav123_boat5"])
    frames, path = list(islice(run.frames(), 81)), tmp_path / "kept.target"
    settings = PATIENT | {"target_file": path}
    rig.start(settings).open_camera().show(frames[0])
    assert rig.set_target(run.first_box, label="boat").success
    for frame in frames[1:40]:
        rig.show(frame)
    wait_until(lambda: path.exists() and len(load_targets(path)[0].views) > 1, "the newer views")
    rig.tracker.stop(signal.SIGKILL)

    rig.start(settings).open_camera("image")
    lists = rig.listen(TargetList, "fucolot/targets")
    rig.show_until(lambda: frames[50], lambda status: lists and lists[-1].targets[0].state != status.PENDING)
    assert all(rig.show(frame).target_lost for frame in frames[51:80])
    rig.by_id("select", lists[-1].targets[0].target_id)
    assert lists[-1].labels == ["boat"] and iou(box_of(rig.show(frames[-1])), run.truth[80]) > 0.5


def test_the_file_outlasts_the_life_cycle_but_not_a_clearing(rig, scene, tmp_path):
    path = tmp_path / "kept.target"
    rig.start(PATIENT | {"target_file": path}).open_camera().lock_on(scene, "van")
    assert rig.change("deactivate") and rig.change("cleanup") and labels_in(path) == ["van"]
    assert rig.change("configure") and rig.by_id("select", 2).success
    rig.clear_target()
    assert rig.tracker.stop() == 0 and labels_in(path) == []


def test_a_new_name_is_kept_in_the_file(rig, scene, tmp_path):
    def name(**fields):
        return rig.call(NameTarget, "fucolot/name_target", NameTarget.Request(**fields))

    rig.start(PATIENT | {"target_file": (path := tmp_path / "kept.target")}).open_camera()
    rig.lock_on(scene, "van")
    assert name(label="bus").success
    assert not name(label="tram", target_id=99).success and "256" in name(label=257 * "x").message
    wait_until(lambda: labels_in(path) == ["bus"], "the new name")


def test_a_mark_goes_to_its_very_picture_even_if_stamps_repeat(rig, scene):
    previews = rig.start().open_camera().listen(Preview, "fucolot/preview", 1)
    wait_until(lambda: rig.publish(scene.render(), 0) or previews, "a preview")
    x, y, width, height = scene.box()
    edges = [x / 320, y / 240, (x + width) / 320, (y + height) / 240]
    seen = {"edges": edges, "number": previews[-1].number, "stamp": previews[-1].header.stamp}
    for _ in range(12):
        scene.target.move(6, 0)
        count = len(previews)
        wait_until(lambda: rig.publish(scene.render(), 0) or previews[count:], "a preview")  # noqa: B023

    def mark(**fields):
        return rig.call(MarkTarget, "fucolot/mark_target", MarkTarget.Request(**seen | fields))

    assert not any(
        mark(**bad).success for bad in ({"action": 3}, {"number": 10**6}, {"edges": 4 * [math.nan]})
    )
    assert mark().success
    assert iou(box_of(rig.show_until(scene.render, lambda each: not each.target_lost)), scene.box()) > 0.5


def test_a_file_that_cannot_be_written_is_warned_of_and_tracking_goes_on(rig, scene, tmp_path):
    (tmp_path / "no_folder").touch()
    rig.start(PATIENT | {"target_file": tmp_path / "no_folder" / "kept"}).open_camera().lock_on(scene)
    wait_until(lambda: "not kept in target_file" in rig.tracker.log, "the warning")
    assert not rig.show(scene.render()).target_lost


def test_another_kind_of_file_is_refused_and_left_alone(rig, tmp_path):
    (path := tmp_path / "notes.txt").write_text("keep me")
    node = rig.run(executable("tracker_node"), parameters={"target_file": path})
    assert (
        node.popen.wait(PATIENCE) == 2 and "not a target file" in node.log and path.read_text() == "keep me"
    )
