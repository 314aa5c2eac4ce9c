"""Fixtures for the tests that drive the node over DDS. Each module skips itself without ROS."""

import pytest

from fucolot_ros.evaluation.scenes import Scene


@pytest.fixture
def scene():
    return Scene(seed=1, size=(320, 240))


@pytest.fixture
def rig():
    """No tracker runs yet: call `rig.start`."""
    from harness import Rig

    with Rig() as rig:
        yield rig
        for process in rig.processes:
            print(process.log)  # Shown if the test failed.


@pytest.fixture(scope="module")
def _module_rig():
    from harness import Rig

    with Rig() as rig:
        yield rig.start().open_camera()


@pytest.fixture
def running(_module_rig):
    """An idle tracker with a camera, shared within a module because starting one takes a while."""
    _module_rig.clear_target()
    _module_rig.wait_for_status(lambda status: status.state == status.IDLE)
    _module_rig.forget()
    yield _module_rig
    print(_module_rig.tracker.log)
    assert _module_rig.tracker.popen.poll() is None
