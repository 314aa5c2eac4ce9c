"""The `assisted` preset on the real node."""

from itertools import islice

import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, PATIENT, box_of, executable

from fucolot_ros.evaluation.runs import load_runs
from fucolot_ros.tracking import Config, Tracker, iou


@pytest.mark.parametrize("preset", ["default", "assisted"])
def test_the_node_gives_the_librarys_boxes_on_real_video(rig, sequences, request, preset):
    if preset == "assisted":
        request.getfixturevalue("network")
    (run,) = load_runs(sequences, ["otb_Woman"])
    first, *frames = islice(run.frames(), 40)
    rig.start(PATIENT | {"preset": preset}).open_camera().show(first)
    assert rig.set_target(run.first_box).success
    tracker = Tracker(first, run.first_box, Config.preset(preset))
    for frame, truth in zip(frames, run.truth[1:], strict=False):
        box = box_of(rig.show(frame))
        assert box == pytest.approx(tracker.update(frame).box, abs=0.01) and iou(box, truth) > 0.5


def test_the_node_finds_a_real_target_again_after_a_gap(rig, sequences, network):
    (run,) = load_runs(sequences, ["uav123_car14@gap"])
    first, *frames = run.frames()
    rig.start(PATIENT | {"preset": "assisted", "freeze_timeout": 0.0}).open_camera().show(first)
    assert rig.set_target(run.first_box).success
    statuses = [rig.show(frame) for frame in frames]
    assert all(each.target_lost for each in statuses[40:44])
    assert not statuses[-1].target_lost and iou(box_of(statuses[-1]), run.truth[-1]) > 0.3


def test_without_its_files_the_preset_is_refused_and_the_target_kept(rig, scene, tmp_path):
    pytest.importorskip("onnxruntime")
    empty = {"network.folder": tmp_path}
    rig.start(PATIENT | empty).open_camera().lock_on(scene)
    reply = rig.set_parameter("preset", "assisted")
    assert not reply.successful and "fucolot model install" in reply.reason
    assert not rig.show(scene.render()).target_lost
    second = rig.run(executable("tracker_node"), parameters=empty | {"preset": "assisted"})
    assert second.popen.wait(PATIENCE) == 2 and "fucolot model install" in second.log
