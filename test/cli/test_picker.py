"""The picker, in a real window on a virtual screen where Xvfb, xdotool and a GUI build of OpenCV exist."""

import os
import re
import shutil
import subprocess
import sys
import time

import cv2
import pytest
from recordings import flight, write_images

from fucolot_ros.cli.main import main
from fucolot_ros.cli.picker import TITLE, dragged_box
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.results import read_results
from fucolot_ros.tracking import iou

COMMAND = [sys.executable, "-m", "fucolot_ros.cli"]
HAS_GUI = bool(re.search(r"(QT|GTK\+):\s+YES", cv2.getBuildInformation()))


@pytest.fixture
def screen(monkeypatch):
    if not (HAS_GUI and shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb, xdotool and a GUI build of OpenCV")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
        monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
        yield
        server.terminate()


def xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True, timeout=60).stdout


def find_window(width, height):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        for window in xdotool("search", "--onlyvisible", "--name", f"^{TITLE}$").split():
            if f"{width}x{height}" in xdotool("getwindowgeometry", window):
                time.sleep(1)  # To lay out the image in it.
                return window
        time.sleep(0.1)
    raise TimeoutError("no window appeared")


def point(window, x, y, *action):
    xdotool("mousemove", "--window", window, round(x), round(y), "sleep", 0.1, *action)


@pytest.mark.parametrize("corners", [(10, 20, 50, 80), (50, 80, 10, 20), (10, 80, 50, 20), (50, 20, 10, 80)])
def test_every_direction_of_dragging_gives_the_same_box(corners):
    assert dragged_box(corners[:2], corners[2:], 100, 100) == (10, 20, 40, 60)


def test_a_drag_past_the_edge_stops_there():
    assert dragged_box((90, 20), (130, -5), 100, 100) == (90, 0, 10, 20)


@pytest.mark.skipif(sys.platform != "linux", reason="DISPLAY means nothing here")
@pytest.mark.parametrize("has_variable", [False, True])
def test_without_a_window_it_says_what_to_do(tmp_path, monkeypatch, capsys, has_variable):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    if has_variable:
        monkeypatch.setenv("DISPLAY", "not a display")  # Qt would abort on it.
    assert main(["track", str(write_images(tmp_path / "images", flight()[0][:1]))]) == 2
    assert main(["select"]) == 2
    track, select = capsys.readouterr().err.splitlines()
    assert "--roi" in track and "ros2 service call" in select
    assert "fucolot view" in track and "web:=true" in select
    assert ("without a GUI" in track) == (has_variable and not HAS_GUI)


@pytest.mark.parametrize("give_up", [False, True])
def test_track_asks_for_the_box(screen, tmp_path, give_up):
    scene, output = Scene(1), tmp_path / "out.csv"
    folder = write_images(tmp_path / "images", [scene.render(), scene.render()])
    process = subprocess.Popen([*COMMAND, "track", folder, "-o", output])
    try:
        window = find_window(640, 360)
        point(window, 100, 100, "click", 1)  # A click is no box.
        if give_up:
            xdotool("key", "Escape")
        else:
            point(window, 346, 194, "mousedown", 1)
            point(window, 294, 166, "mouseup", 1)
        assert process.wait(60) == (2 if give_up else 0)
    finally:
        process.kill()
    if give_up:
        assert os.listdir(tmp_path) == ["images"]
    else:
        assert next(read_results(output)).box == pytest.approx((294, 166, 52, 28), abs=1)


def test_select_sets_the_target_on_the_frozen_frame(screen):
    pytest.importorskip("rclpy")
    from ros.harness import Rig, box_of, wait_until

    scene = Scene(1)
    with Rig() as rig:
        rig.start().open_camera()
        select = rig.run(*COMMAND, "select", "--node", "fucolot", "--label", "car")
        wait_until(lambda: rig.camera.get_subscription_count() == 2, "select to find the tracker's camera")
        for _ in range(10):
            rig.show(scene.render())
            time.sleep(0.1)
        window, (x, y, w, h) = find_window(640, 360), scene.box()
        point(window, x, y, "mousedown", 1, "sleep", 1)
        for _ in range(25):  # The car drives out of the box while it is being drawn.
            scene.target.move(3, 0)
            rig.show(scene.render())
        point(window, x + w, y + h, "mouseup", 1)
        status = rig.show_until(scene.render, lambda status: not status.target_lost)
        assert iou(box_of(status), scene.box()) > 0.6
        assert wait_until(lambda: rig.detections)[0].results[0].hypothesis.class_id == "car"
        xdotool("key", "c")
        rig.wait_for_status(lambda status: status.state == status.IDLE)
        xdotool("key", "q")
        assert select.popen.wait(60) == 0 and "Traceback" not in select.log
