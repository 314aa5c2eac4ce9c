"""Our pytest settings and conftest.py, on a real ROS 2 and without the optional packages."""

import logging
import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture
def run_pytest(repository, tmp_path):
    """Runs test files of the given sources under our settings, where rosbags cannot be imported."""
    (tmp_path / "test").mkdir()
    (tmp_path / "modules").mkdir()
    shutil.copy(repository / "pyproject.toml", tmp_path)
    shutil.copy(repository / "test" / "conftest.py", tmp_path / "test")
    search_path = [str(tmp_path / "modules"), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path), "PYTEST_ADDOPTS": ""}

    def run(*sources):
        for number, source in enumerate(sources):
            (tmp_path / "test" / f"test_{number}.py").write_text(source)
        code = "import sys, pytest; sys.modules['rosbags'] = None; pytest.main(['-q'])"
        result = subprocess.run(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return result.stdout + result.stderr

    return run


def test_the_plug_ins_of_ros_2_are_kept_out(run_pytest, tmp_path):
    (record := tmp_path / "modules" / "plug_ins-1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: plug-ins\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[pytest11]\nlaunch_testing = fatal\nlaunch_ros = fatal\n")
    (tmp_path / "modules" / "fatal.py").write_text("raise SystemExit('it was loaded')")
    assert "1 passed" in run_pytest("def test(): pass")


def test_caplog_hears_a_logger_that_is_made_after_launch_is_imported(caplog):
    pytest.importorskip("launch.logging")
    logging.getLogger("fucolot_ros.made_late").warning("heard")
    assert caplog.messages == ["heard"]


def test_what_needs_an_absent_optional_package_skips_and_other_failures_stay(run_pytest):
    report = run_pytest(
        "import rosbags",
        "import fucolot_ros.io.bags.writer",
        "def test(): import rosbags",
        "def test(): from rosbags.highlevel import AnyReader",
        "def test(): import misspelt",
        "def test(): assert False",
    )
    assert "2 failed, 4 skipped" in report
    assert "rosbags is not installed" in report
