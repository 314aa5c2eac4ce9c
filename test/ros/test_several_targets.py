"""Adding, selecting, losing, finding and removing targets, and the life cycle, on the real node."""

import pytest

pytest.importorskip("rclpy")
from harness import PATIENT, box_of, stamp_of, wait_until
from visualization_msgs.msg import ImageMarker

from fucolot_ros.msg import TargetList
from fucolot_ros.pipeline import State
from fucolot_ros.tracking import iou


def test_add_select_lose_find_and_remove(rig, scene):
    lists, markers = rig.listen(TargetList, "fucolot/targets"), rig.listen(ImageMarker, "fucolot/marker")
    rig.start(PATIENT | {"max_targets": 2}).open_camera()
    wait_until(lambda: lists and markers)
    scene.distractor.place(-90, 60)

    def show():
        """Return the selected target's status, and the ids in the detections."""
        status = rig.show(scene.render())
        array = wait_until(lambda: [each for each in rig.arrays if stamp_of(each) == rig.stamp])
        assert len(array) == 1
        return status, [each.id for each in array[0].detections]

    rig.lock_on(scene, "red")
    assert "target 1 already" in rig.add_target(scene.box()).message
    assert rig.add_target(scene.box(scene.distractor), label="dark").target_id == 2
    assert "max_targets is 2" in rig.add_target((5, 5, 30, 30)).message
    for _ in range(12):
        status, tracked = show()
    assert (status.target_id, tracked) == (1, ["1", "2"]) and {each.id for each in rig.detections} == {"1"}
    wait_until(lambda: stamp_of(lists[-1]) == stamp_of(markers[-1]) == rig.stamp)
    assert (lists[-1].selected_id, list(lists[-1].labels), len(markers[-1].points)) == (
        1,
        ["red", "dark"],
        16,
    )

    assert "1, 2" in rig.by_id("select", 7).message and not rig.by_id("remove", 0).success
    assert rig.by_id("select", 2).success
    status, tracked = show()
    assert tracked == ["2", "1"] and iou(box_of(status), scene.box(scene.distractor)) > 0.7

    scene.distractor.present = False
    for _ in range(10):
        status, tracked = show()
        assert (status.target_id, status.state, tracked) == (2, State.LOST, ["1"])
    scene.distractor.place(90, -60)
    wait_until(lambda: show()[1] == ["2", "1"], "it to be found")

    assert rig.by_id("remove", 2).success
    status, tracked = show()
    assert (status.state, status.target_lost, tracked) == (State.IDLE, True, ["1"])
    assert rig.add_target(scene.box(scene.distractor)).target_id == 3 and show()[0].target_id == 0
    assert rig.set_target(scene.box()).target_id == 4 and show()[1] == ["4"]
    rig.clear_target()
    wait_until(lambda: not lists[-1].targets and markers[-1].action == ImageMarker.REMOVE)


def test_a_supervisor_walks_the_life_cycle(rig, scene):
    rig.start(PATIENT | {"autostart": False}).open_camera(wait=False)
    assert rig.life() == "unconfigured" and not rig.change("activate") and rig.life() == "unconfigured"
    assert rig.change("configure") and rig.life() == "inactive"
    assert "not active" in rig.set_target(scene.box()).message and not rig.camera.get_subscription_count()

    assert rig.change("activate") and rig.open_camera().lock_on(scene).state == State.TRACKING
    assert rig.change("deactivate")
    wait_until(lambda: not rig.camera.get_subscription_count() and rig.flags[-1].data)
    flags, detections = len(rig.flags), len(rig.detections)
    wait_until(lambda: rig.publish(scene.render()) and len(rig.flags) > flags + 3)
    assert all(each.data for each in rig.flags[flags:]) and len(rig.detections) == detections
    assert rig.statuses[-1].state == State.NO_IMAGES

    assert rig.change("activate")
    status = rig.open_camera().show(scene.render())
    assert (status.state, status.target_id) == (State.TRACKING, 1)
    assert rig.change("deactivate") and rig.change("cleanup") and rig.life() == "unconfigured"
    assert rig.change("configure") and rig.change("activate")
    assert rig.open_camera().show(scene.render()).state == State.IDLE
    assert rig.lock_on(scene).target_id == 2 and rig.change("active_shutdown") and rig.life() == "finalized"
    wait_until(lambda: rig.flags[-1].data)
    assert rig.tracker.stop() == 0


def test_it_activates_itself(running):
    assert running.life() == "active"
