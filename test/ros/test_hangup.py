"""SIGHUP, as from a closed terminal, stops each program in good order, unless `nohup` has started it."""

import signal
import time

import pytest

pytest.importorskip("rclpy")
from free_port import free_port
from harness import executable, wait_until
from recordings import flight, write_images


def test_the_tracker_raises_its_flag(rig, scene):
    rig.start().open_camera().lock_on(scene)
    wait_until(lambda: not rig.flags[-1].data)
    assert rig.tracker.stop(signal.SIGHUP) == 0
    wait_until(lambda: rig.flags[-1].data, "the last flag")


@pytest.mark.parametrize("program", ["tracker_node", "locator_node", "mavlink_camera", "fucolot"])
def test_only_what_runs_under_nohup_goes_on(rig, tmp_path, program):
    words, parameters = [], {}
    if program == "fucolot":
        words = ["play", write_images(tmp_path / "images", flight(2)[0]), "--loop"]
    if program == "mavlink_camera":
        pytest.importorskip("pymavlink")
        parameters = {"connection": f"udpout:127.0.0.1:{free_port()}"}
    plain, detached = (
        rig.run(*prefix, executable(program), *words, parameters=parameters, remappings={"__node": name})
        for name, prefix in (("plain", []), ("detached", ["nohup"]))
    )
    nodes = {("plain", rig.namespace), ("detached", rig.namespace)}
    wait_until(lambda: nodes <= set(rig.node.get_node_names_and_namespaces()), "both to start")
    time.sleep(1)
    detached.popen.send_signal(signal.SIGHUP)
    assert plain.stop(signal.SIGHUP) == 0 and "Traceback" not in plain.log
    time.sleep(1)
    assert detached.popen.poll() is None and detached.stop(signal.SIGTERM) == 0
