"""`fucolot doctor` beside real cameras and a real tracker. No verdict here depends on the machine's speed."""

import os
import re
import signal
import time
from pathlib import Path

import pytest

pytest.importorskip("rclpy")
import cv2
import numpy as np
import rclpy
from harness import (
    PATIENCE,
    PATIENT,
    Process,
    camera_info,
    compressed_message,
    executable,
    image_message,
    wait_until,
)
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, CompressedImage

from fucolot_ros.tracking.network.model_files import VERSION_3

PATIENTLY = f"--seconds={PATIENCE}"
fast_dds_only = pytest.mark.skipif(
    "fastrtps" not in rclpy.get_rmw_implementation_identifier(), reason="the profile is for Fast DDS"
)


def doctor(*arguments, meanwhile=lambda: None, env=None):
    """Return each subject's findings as "SEVERITY text", having checked that the exit status agrees."""
    process = Process([executable("fucolot"), "doctor", *map(str, arguments)], os.environ | (env or {}))

    def ended():
        meanwhile()
        time.sleep(0.03)
        return process.popen.poll() is not None

    try:
        wait_until(ended, "the doctor", 3 * PATIENCE)
    finally:
        status = process.stop()
        print(process.log)
    findings = {}
    for severity, subject, text in re.findall(r"^(ok   |note |FAULT) (.{13}) (.*)$", process.log, re.M):
        findings.setdefault(subject.strip(), f"{severity.strip()} {text}")
    assert status == int(any(each.startswith("FAULT") for each in findings.values()))
    assert "Traceback" not in process.log
    return findings


def faults(findings):
    """All but that of speed, which a busy machine may have."""
    return {subject for subject, text in findings.items() if text.startswith("FAULT")} - {"speed"}


def test_it_finds_the_running_tracker_s_camera_and_preset_and_disturbs_neither(rig, scene):
    remappings = {"image": "front/image_raw", "camera_info": "lens"}
    rig.start(PATIENT | {"preset": "paper", "image_transport": "compressed"}, remappings=remappings)
    rig.open_camera("front/image_raw/compressed", CompressedImage)
    lens = rig.node.create_publisher(CameraInfo, "lens", 1)
    jpeg = compressed_message(cv2.imencode(".jpg", scene.render())[1])
    findings = doctor(
        f"--node={rig.namespace}/fucolot",
        PATIENTLY,
        meanwhile=lambda: (lens.publish(camera_info(320, 240)), rig.publish(jpeg)),
    )
    assert not faults(findings)
    assert findings["parameters"] == f"ok those of {rig.namespace}/fucolot, with the paper preset"
    camera = rf"ok {rig.namespace}/front/image_raw/compressed: compressed, 320x240, [\d.]+ Hz, reliable"
    assert re.fullmatch(camera, findings["camera"])
    assert findings["calibration"].startswith("ok") and findings["DDS profile"].startswith("ok")
    assert "the paper preset takes" in findings["speed"]
    assert {status.state for status in rig.statuses} == {rig.statuses[0].IDLE}


def test_without_a_tracker_it_takes_the_only_camera_and_holds_it_against_the_timeout(rig, scene):
    rig.open_camera("down/image", wait=False)
    findings = doctor(
        "--seconds=8", "--set=image_timeout=0.01", meanwhile=lambda: rig.publish(scene.render())
    )
    assert faults(findings) == {"camera"}
    assert findings["tracker"].startswith("note /fucolot does not answer within 8 s")
    assert re.match(
        rf"FAULT {rig.namespace}/down/image: raw.* or image_timeout \(0.01 s\)", findings["camera"]
    )
    assert findings["calibration"].startswith(f"note no bearing: nothing on {rig.namespace}/down/camera_info")


def test_it_waits_for_a_tracker_that_is_slow_to_answer():
    process = Process([executable("fucolot"), "doctor", "--no-camera", PATIENTLY])
    wait_until(lambda: "ROS 2" in process.log, "the doctor to wait for the tracker")
    time.sleep(3)
    tracker = Process([executable("tracker_node"), "--ros-args", "-p", "preset:=paper"])
    try:
        process.popen.wait(2 * PATIENCE)
    finally:
        process.stop(), tracker.stop()
    assert "those of /fucolot, with the paper preset" in process.log


def test_a_tracker_of_another_name_is_offered(rig):
    rig.start()
    assert f"{rig.namespace}/fucolot" in doctor("--no-camera", "--seconds=8")["tracker"]


def test_it_says_why_a_calibration_is_unusable(rig, scene):
    rig.open_camera(wait=False)
    lens, info = rig.node.create_publisher(CameraInfo, "camera_info", 1), camera_info(320, 180)
    findings = doctor(
        f"--topic={rig.namespace}/image",
        "--preset=default",
        PATIENTLY,
        meanwhile=lambda: (lens.publish(info), rig.publish(scene.render())),
    )
    assert re.match("note no bearing: .*320x180", findings["calibration"])


def test_a_tracker_on_the_wrong_topic_is_told_the_right_one(rig):
    rig.start().open_camera("camera/compressed", CompressedImage, wait=False)
    camera = doctor(f"--node={rig.namespace}/fucolot", "--seconds=8")["camera"]
    assert camera.startswith(f"FAULT nobody publishes raw images on {rig.namespace}/image.")
    assert camera.endswith(f"{rig.namespace}/camera/compressed (compressed)")


def test_a_forced_qos_that_cannot_hear_the_camera(rig):
    rig.open_camera(qos=qos_profile_sensor_data, wait=False)
    findings = doctor(f"--topic={rig.namespace}/image", "--set=image_qos=reliable", PATIENTLY)
    assert re.fullmatch("FAULT .* is best effort.* Set it to auto", findings["camera"])


def test_images_that_the_node_would_refuse(rig, scene):
    rig.open_camera(wait=False)
    bad = image_message(scene.render()[:8, :8].copy(), encoding="rgb9")
    findings = doctor(
        f"--topic={rig.namespace}/image",
        "--preset=default",
        PATIENTLY,
        meanwhile=lambda: [rig.publish(bad) for _ in range(5)],
    )
    assert re.match("FAULT .* gave 0 usable images .*rgb9", findings["camera"])


def test_a_tracker_that_was_named_must_run_and_so_must_a_camera():
    assert faults(doctor("--node=/absent", "--topic=/absent/image", "--seconds=0.1")) == {"tracker", "camera"}


@fast_dds_only
def test_large_raw_images_call_for_the_profile_and_a_large_segment_ends_that(rig, repository):
    rig.open_camera(wait=False)
    image = image_message(np.zeros((480, 640, 3), np.uint8))
    arguments = (f"--topic={rig.namespace}/image", "--set=image_timeout=60", PATIENTLY)
    before = doctor(*arguments, meanwhile=lambda: rig.publish(image))["DDS profile"]
    assert before.startswith("note Fast DDS has 0.5 MB") and "(0.9 MB)" in before
    advised = dict(re.findall(r"(FAST\w+)=(\S+)", before))
    shipped = repository / "config" / "fastdds_large_images.xml"
    assert {Path(path).read_text() for path in advised.values()} == {shipped.read_text()}
    # The demo's profile stands in for that one, which would open UDP to the network.
    env = dict.fromkeys(advised, str(repository / "scripts" / "support" / "demo_camera.xml"))
    assert re.match(
        r"ok Fast DDS has 3\d\.\d MB", doctor("--no-camera", "--preset=default", env=env)["DDS profile"]
    )


def test_what_is_absent_is_a_note_and_what_is_old_or_damaged_a_fault(tmp_path):
    (tmp_path / "av.py").write_text("raise ModuleNotFoundError(name=__name__)")
    env = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}", "XDG_DATA_HOME": str(tmp_path)}
    findings = doctor("--no-camera", "--seconds=0.1", env=env)
    assert findings["parameters"].startswith("ok the defaults, and no tracker's")
    assert not faults(findings) and "camera" not in findings
    assert re.match("note .* pip install .*'av>=16'", findings["PyAV"])
    assert re.match("note .* run `fucolot model install`", findings["network files"])

    (tmp_path / "serial.py").write_text("__version__ = '2.7'")
    (tmp_path / "fucolot_ros" / "models").mkdir(parents=True)
    (tmp_path / "fucolot_ros" / "models" / VERSION_3[0].name).write_text("cut off")
    findings = doctor("--no-camera", "--preset=assisted", env=env)
    assert faults(findings) == {"pyserial", "network files", "parameters"}
    assert "but 2.7 is installed" in findings["pyserial"]


@pytest.mark.parametrize(
    ("module", "subject", "advice"),
    [("cv2", "libraries", "pip uninstall numpy"), ("rclpy", "ROS 2", "Source the workspace")],
)
def test_it_still_speaks_where_a_library_does_not_load(tmp_path, module, subject, advice):
    (tmp_path / f"{module}.py").write_text("raise ImportError('numpy.core.multiarray failed to import')")
    findings = doctor(env={"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"})
    assert faults(findings) == {subject} and advice in findings[subject]


def test_an_interrupted_check_does_not_pass():
    process = Process([executable("fucolot"), "doctor", "--node=/absent", PATIENTLY])
    wait_until(lambda: "ROS 2" in process.log, "the doctor to wait for the tracker")
    assert process.stop() == 128 + signal.SIGINT
    assert "No faults" not in process.log
