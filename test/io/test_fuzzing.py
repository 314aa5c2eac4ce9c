import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("rosbags")


def test_a_short_run_finds_no_crash_or_hang():
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("fuzz.py"), "300"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "5400 inputs" in done.stdout, done.stderr
