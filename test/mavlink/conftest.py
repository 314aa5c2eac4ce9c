"""The protocol without ROS, on loopback, with time as an argument."""

import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts" / "support"))


@pytest.fixture
def bench():
    """Return a function that starts a camera with some parameters."""
    from mavlink_bench import Bench

    started = []
    yield lambda values=None, **options: started.append(Bench(values or {}, **options)) or started[-1]
    for each in started:
        each.link.close()
        each.radio.socket.close()
