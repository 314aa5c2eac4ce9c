"""The protocol without ROS, on loopback, with time as an argument."""

import sys
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).resolve().parents[2] / "scripts" / "support"))


@pytest.fixture
def bench():
    """Return a function that starts a camera with some parameters."""
    from mavlink_bench import Bench

    def start(values=None, **options):
        camera = opened.enter_context(closing(Bench(values or {}, **options)))
        camera.wait(0.1)
        return camera

    with ExitStack() as opened:
        yield start


@pytest.fixture(params=["ardupilot", "px4_v2"])
def manner(request):
    """Each autopilot. Where PX4's output matters too, a test is marked `every_output`."""
    return request.param


@pytest.fixture
def pursuit(manner):
    """Return a function that starts a camera with a gimbal, once for each autopilot."""
    from mavlink_bench import Pursuit

    with ExitStack() as opened:
        yield lambda values=None, **options: opened.enter_context(
            closing(Pursuit(values or {}, manner, **options))
        )


@pytest.fixture
def survey():
    """Return a function that starts a camera which locates its target, by default under ArduPilot."""
    from survey_bench import Survey

    with ExitStack() as opened:
        yield lambda values=None, **options: opened.enter_context(closing(Survey(values or {}, **options)))
