"""One host of test_network.py: `camera` publishes for ever, `controller` exits 0 after the whole story."""

import itertools
import sys
import time

from harness import Rig, box_of, wait_until

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline import State
from fucolot_ros.tracking import iou

NAMESPACE = "drone"


def camera(rig, scene):
    rig.open_camera()
    for index in itertools.count():
        scene.target.present = index % 40 < 30
        rig.show(scene.render())
        time.sleep(0.03)


def controller(rig, scene):
    wait_until(lambda: rig.statuses, "the tracker")
    rig.wait_for_status(lambda status: status.state == State.LOST)
    found = rig.wait_for_status(lambda status: status.state == State.TRACKING)
    if iou(box_of(found), scene.box()) < 0.5 or not rig.clear_target().success:
        sys.exit(f"wrong box or no reply: {found}")
    rig.wait_for_status(lambda status: status.state == State.IDLE)
    wait_until(lambda: rig.detections and rig.flags[-1].data, "the other topics")


if __name__ == "__main__":
    with Rig(NAMESPACE) as rig:
        {"camera": camera, "controller": controller}[sys.argv[1]](rig, Scene(size=(320, 240)))
