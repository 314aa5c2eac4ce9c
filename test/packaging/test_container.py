"""What can be checked of the Dockerfile without Docker."""

import os
import re
import shutil
import subprocess

import pytest

from fucolot_ros.extras import ONBOARD_EXTRAS


def replay_copies(repository, checkout, step):
    """Put into `checkout` only what the Dockerfile has copied by the time that it runs a step."""
    before, found, _ = (repository / "Dockerfile").read_text().partition(f"scripts/container {step}")
    assert found
    for source, target in re.findall(r"^COPY (\S+) (\S+)$", before, re.M):
        (checkout / target).mkdir(parents=True, exist_ok=True)
        if (repository / source).is_dir():
            shutil.copytree(repository / source, checkout / target, dirs_exist_ok=True)
        else:
            shutil.copy(repository / source, checkout / target)
    return checkout / "scripts" / "container"


def test_the_image_lacks_nothing_that_a_clone_has(repository):
    """Its tests read the sources, the manual and whatever that links to."""
    untracked = {".git"}
    for pattern in (repository / ".gitignore").read_text().split():
        untracked.add(pattern.strip("/"))
        if not pattern.startswith("/"):  # Git matches it in every folder, and Docker only if told to.
            untracked.add(f"**/{pattern.strip('/')}")
    assert set((repository / ".dockerignore").read_text().split()) <= untracked


def test_the_optional_packages_are_asked_for_with_only_the_files_copied_by_then(repository, tmp_path):
    pytest.importorskip("pip")
    for extra in ONBOARD_EXTRAS:
        extra.require("this test")  # So pip has nothing to change.
    script = replay_copies(repository, tmp_path / "src" / "fucolot_ros", "optional")
    env = os.environ | {"PIP_NO_INDEX": "1", "PYTHONPATH": "", "ROS_DISTRO": "jazzy"}
    result = subprocess.run([script, "optional"], env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for requirement in (*(extra.requirement for extra in ONBOARD_EXTRAS), "numpy=="):
        assert f"already satisfied: {requirement}" in result.stdout


@pytest.mark.parametrize(
    ("folder", "step", "complaint"),
    [("src", "bild", "Usage: scripts/container STEP"), ("home", "build", "is not in src/ of a workspace")],
)
def test_a_wrong_step_or_place_is_refused_before_anything_is_made(
    repository, tmp_path, folder, step, complaint
):
    script = replay_copies(repository, tmp_path / folder / "fucolot_ros", "system")
    result = subprocess.run([script, step], capture_output=True, text=True)
    assert result.returncode == 2 and complaint in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == [folder]
