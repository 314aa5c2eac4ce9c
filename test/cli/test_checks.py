"""The doctor's verdicts on given figures. test/ros/test_doctor.py has the command."""

import numpy as np
import pytest

from fucolot_ros.cli.checks.dds_profile import check_profile
from fucolot_ros.cli.checks.finding import Severity
from fucolot_ros.cli.checks.frame_rate import StepSeconds, check_camera, check_speed
from fucolot_ros.interface.camera_sample import CameraSample
from fucolot_ros.pipeline import Frame


def sample(arrivals, refusals=()):
    frame = Frame.from_pixels(np.zeros((240, 320, 3), np.uint8))
    return CameraSample("/image", "raw", True, arrivals, frame, list(refusals), "")


@pytest.mark.parametrize(
    ("step", "preset", "severity", "advice"),
    [
        (StepSeconds(0.01, 0.05, 0.2), "default", Severity.OK, "one comes every 100.0 ms"),
        (StepSeconds(0.01, 0.15, 0.2), "default", Severity.NOTE, "lower the camera's rate or size"),
        (
            StepSeconds(0.01, 0.05, 0.45),
            "default",
            Severity.FAULT,
            "Raise image_timeout (0.5 s), or the camera's rate",
        ),
        (
            StepSeconds(0.25, 0.3, 0.3),
            "default",
            Severity.FAULT,
            "60% are skipped. Lower the camera's rate or size",
        ),
        (StepSeconds(0.25, 0.3, 0.3), "assisted", Severity.FAULT, "or choose the default preset"),
    ],
)
def test_steps_are_held_against_the_period_and_the_timeout(step, preset, severity, advice):
    finding = check_speed(step, sample([0.0, 0.1, 0.2]), preset, image_timeout=0.5)
    assert finding.severity is severity and finding.text.endswith(advice)


def test_one_long_gap_is_a_fault_though_the_mean_rate_would_do():
    steady, _ = check_camera(sample([0.0, 0.25, 0.5, 0.75]), image_timeout=0.5)
    uneven, _ = check_camera(sample([0.0, 0.05, 0.7, 0.75]), image_timeout=0.5)
    assert (steady.severity, uneven.severity) == (Severity.OK, Severity.FAULT)
    assert "4.0 Hz" in uneven.text and "a gap of 0.65 s" in uneven.text


def test_dropped_images_are_a_note_with_the_last_cause():
    _, dropped, _ = check_camera(sample([0.0, 0.1], ["torn", "cut off"]), image_timeout=0.5)
    assert dropped.severity is Severity.NOTE and "2 images could not be used (cut off)" in dropped.text


def test_another_middleware_needs_no_profile(monkeypatch, tmp_path):
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(tmp_path / "absent.xml"))
    assert check_profile("rmw_cyclonedds_cpp", None, tmp_path).severity is Severity.OK
    assert check_profile("rmw_fastrtps_cpp", None, tmp_path).severity is Severity.FAULT
