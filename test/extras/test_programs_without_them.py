"""The installed programs, where the optional packages are missing or too old."""

import os
import subprocess
from pathlib import Path

import pytest

from fucolot_ros.extras import EXTRAS, ONNX_RUNTIME, PYAV, PYMAVLINK, PYSERIAL, ROSBAGS, TRAX

RELEASE = Path(__file__).parents[1] / "released" / "4aeb043"
CLIP, ROI = RELEASE / "clip.mp4", "--roi=30,40,40,40"


@pytest.fixture
def shadow(tmp_path, monkeypatch):
    """Makes new processes find a module of this source in place of an optional package."""
    folder = tmp_path / "shadows"
    folder.mkdir()
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    return lambda extra, source: (folder / f"{extra.module}.py").write_text(source)


@pytest.fixture
def without_any(shadow):
    for extra in EXTRAS:
        shadow(extra, "raise ModuleNotFoundError(f'No module named {__name__}', name=__name__)")


def run(program, *arguments):
    if program != "fucolot":
        pytest.importorskip("rclpy")
        from ament_index_python import get_package_prefix

        program = Path(get_package_prefix("fucolot_ros"), "lib", "fucolot_ros", program)
    return subprocess.run([program, *arguments], capture_output=True, text=True, timeout=120)


def with_parameter(node, assignment):
    return [node, "--ros-args", "-p", assignment]


def test_the_command_tracks_without_any(without_any, tmp_path):
    result = run("fucolot", "track", CLIP, ROI, "--output", "out.csv")
    assert result.returncode == 0, result.stderr
    rows = (tmp_path / "out.csv").read_text().splitlines()
    assert len(rows) == len((RELEASE / "result.csv").read_text().splitlines())


@pytest.mark.parametrize(
    ("extra", "version", "command"),
    [
        (PYAV, "14.4.0", ["fucolot", "track", "udp://127.0.0.1:5600", ROI]),
        (PYAV, "14.4.0", with_parameter("tracker_node", "image_transport:=ffmpeg")),
        (ONNX_RUNTIME, "1.11.1", ["fucolot", "track", CLIP, ROI, "--preset=assisted"]),
        (ONNX_RUNTIME, "1.11.1", with_parameter("tracker_node", "preset:=assisted")),
        (PYMAVLINK, "2.4.41", with_parameter("mavlink_camera", "stream.uri:=rtsp://127.0.0.1/video")),
        (PYSERIAL, "2.7", with_parameter("mavlink_camera", "connection:=/dev/null,57600")),
        (ROSBAGS, "0.10.11", ["fucolot", "track", RELEASE / "outputs.mcap", ROI]),
        (ROSBAGS, "0.10.11", ["fucolot", "track", CLIP, ROI, "--output-bag", "out"]),
        (TRAX, "3.0.3", ["fucolot", "trax"]),
    ],
    ids=lambda value: getattr(value, "module", None),
)
def test_too_old_a_version_is_refused_at_the_start_by_name(shadow, extra, version, command):
    if extra is PYSERIAL:
        PYMAVLINK.require("this test")
    shadow(extra, f"__version__ = '{version}'")
    result = run(*command)
    assert result.returncode != 0 and "Traceback" not in result.stderr
    assert f"needs {extra.title} {extra.oldest} or later, but {version} is installed" in result.stderr
    assert f" '{extra.requirement}' numpy==" in result.stderr
