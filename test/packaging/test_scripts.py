"""scripts/env and scripts/demo, as a user runs them."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from fucolot_ros.evaluation.scenes import FLY_OVER_FRAMES
from fucolot_ros.io.video.files import VideoReader

pytestmark = pytest.mark.skipif(
    "_FUCOLOT_PREFIX" not in os.environ,
    reason="outside scripts/env, the scripts would download an environment",
)


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)


def started_processes(output):
    return [int(pid) for pid in re.findall(r"as process (\d+)", output)]


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize("at_root", [True, False])
def test_env_runs_a_command_on_the_built_package_in_any_folder(repository, tmp_path, at_root):
    folder = repository if at_root else tmp_path
    code = "import os, fucolot_ros.srv, fucolot_ros.tracking._native; print(os.getcwd()); exit(7)"
    result = run(repository / "scripts/env", "python", "-c", code, cwd=folder)
    assert (result.returncode, result.stdout) == (7, f"{folder}\n"), result.stderr


@pytest.mark.parametrize("tool", ["pytest", "mypy"])
def test_env_has_its_own_tools_as_others_would_not_see_its_packages(repository, tool):
    result = run(repository / "scripts/env", "bash", "-c", f"command -v {tool}", cwd=repository)
    assert result.stdout == f"{os.environ['VIRTUAL_ENV']}/bin/{tool}\n"


def test_the_demo_tracks_loses_and_finds_the_car_twice(repository, tmp_path):
    result = run(repository / "scripts/demo", "--rate=0.5", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    states = " ".join(re.findall(r"(\w+) +target_lost=", result.stdout))
    assert re.match("IDLE PENDING .*TRACKING.* LOST.* TRACKING.* LOST.* TRACKING.* NO_IMAGES$", states)
    assert sum(1 for _ in VideoReader(tmp_path / "demo.mp4")) == FLY_OVER_FRAMES
    assert [is_running(pid) for pid in started_processes(result.stdout)] == [False, False]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_demo_leaves_no_process_and_keeps_the_old_video(repository, tmp_path, stop):
    (tmp_path / "demo.mp4").write_text("old")
    command, environment = [repository / "scripts/demo", "--rate=0.1"], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True) as demo:
        children = []
        for line in demo.stdout:
            children += started_processes(line)
            if "TRACKING" in line:
                break
        demo.send_signal(stop)
        demo.wait(60)
    deadline = time.monotonic() + 30
    while any(map(is_running, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert [is_running(pid) for pid in children] == [False, False]
    assert (tmp_path / "demo.mp4").read_text() == "old"


def test_the_demo_names_a_file_that_is_no_video(repository, tmp_path):
    (tmp_path / "flight.mp4").write_text("not a video")
    result = run(repository / "scripts/demo", "flight.mp4", "--roi", "1,1,20,20", cwd=tmp_path)
    assert result.returncode == 2
    assert "error: flight.mp4: " in result.stderr.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["flight.mp4"]
