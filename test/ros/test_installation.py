"""The node as a robot has it: with no optional package, and beside ROS 2's own tools."""

import os
import shutil
import subprocess

import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, PATIENT

from fucolot_ros.extras import EXTRAS
from fucolot_ros.pipeline import State


def test_the_node_tracks_without_any_optional_package(rig, scene, tmp_path, monkeypatch):
    for extra in EXTRAS:
        (tmp_path / f"{extra.module}.py").write_text("raise ModuleNotFoundError(name=__name__)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    rig.start(PATIENT | {"roi": "134,106,52,28"}).open_camera()
    rig.show(scene.render())
    assert rig.show(scene.render()).state == State.TRACKING


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_ros2_param_load_takes_the_shipped_file(rig, repository):
    rig.start({"image_timeout": 7.0})
    node, file = f"{rig.namespace}/fucolot", repository / "config" / "tracker.yaml"
    command = ["ros2", "param", "load", "--no-daemon", "--spin-time=10", node, file]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 0, result.stderr
    assert [line for line in result.stderr.splitlines() if "failed" in line and "read-only" not in line] == []
    assert rig.get_parameter("image_timeout").double_value == 0.5
