"""`fucolot view` in Chromium: on a video, a bag and a live camera."""

import csv
import signal
import subprocess
from types import SimpleNamespace

import pytest
from free_port import free_port
from numbered_video import NumberedVideo
from operator_page import PATIENCE, Operator, viewing

from fucolot_ros.io.video.files import VideoWriter
from fucolot_ros.tracking import iou, load_targets

FRAMES = 60


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    video, path = NumberedVideo(), tmp_path_factory.mktemp("view") / "flight.mp4"
    with VideoWriter(path, 30) as writer:
        for number in range(FRAMES):
            writer.write(video.picture(number))
    return SimpleNamespace(video=video, path=path)


@pytest.fixture
def user(operator, clip):
    with viewing(clip.path) as view:
        operator.open(view.link, clip.video).reads("NO TARGET", picture="recording")
        yield operator


def seek(user, frame):
    user.page.locator("#seek").fill(str(frame))
    user.until(lambda: user.number == frame, f"frame {frame}")
    user.reads(f"Play.*#{frame}", "#player")


def played_to_the_end(user):
    user.until(lambda: user.number == FRAMES - 1, "last frame")
    user.reads("Play", "#play")


def result(user):
    user.reads("Download result", "#result")
    with open(user.download("Download").path()) as file:
        return list(csv.DictReader(file))


def box_in(row):
    return [float(row[name]) for name in "xywh"]


def test_a_wrong_stretch_is_corrected_and_the_rest_of_the_result_is_kept(user, clip):
    user.drag(other=True)
    played_to_the_end(user)
    user.sees_box(other=True)
    before = result(user)
    for frame in (40, 20):
        seek(user, frame)
        user.drag()
        played_to_the_end(user)
    user.sees_box()
    user.reads("TRACKING", picture="recording tracked")
    after = result(user)
    assert [int(row["frame"]) for row in after] == [*range(FRAMES)] and after[:20] == before[:20]
    assert all(iou(box_in(row), clip.video.box(int(row["frame"]))) > 0.5 for row in after[20:])


def test_pausing_holds_the_frame_and_stopping_keeps_the_result_before_it(user):
    user.tap()
    played_to_the_end(user)
    seek(user, 0)
    user.press("Play")
    user.until(lambda: user.number > 3)
    user.page.locator("#frame").press(" ")
    user.until(lambda: user.page.inner_text("#time").endswith(f"#{user.number}"))
    user.reads("Play", "#play")
    seek(user, 30)
    user.press("STOP")
    user.reads("NOT FOLLOWED", picture="recording stopped")
    assert user.boxes()[1] == [] and len(result(user)) == 30


def test_targets_are_added_named_selected_saved_removed_and_loaded(user):
    user.drag()
    played_to_the_end(user)
    seek(user, 50)
    user.press("Add")
    user.drag(other=True)
    played_to_the_end(user)
    user.rename(1, "=car")
    user.press("Select", 1)
    user.sees_box(other=True)
    assert [row["target"] for row in result(user)] == 50 * ["1"] + 10 * ["1", "2"]
    saved = user.download("Save", 1).path()
    assert load_targets(saved)[0].label == "=car"
    user.press("Remove", 1)
    user.reads("NONE SELECTED")
    seek(user, 20)
    user.load(saved)
    user.sees_box(other=True)
    user.reads("=car")


def test_a_bag_is_shown_with_its_bearing(chromium, tmp_path):
    from recordings import SIZE, flight, write_bag

    frames, boxes = flight()
    with (
        viewing(write_bag(tmp_path / "bag", frames, "sqlite3")) as view,
        Operator(chromium, "laptop") as user,
    ):
        user.open(view.link, SimpleNamespace(size=SIZE, box=lambda *_: boxes[0])).reads("NO TARGET")
        user.drag()
        user.reads("Play.*#11", "#player")
        user.reads("Bearing", "#facts")
        assert iou(box_in(result(user)[-1]), boxes[-1]) > 0.6


def test_a_live_camera_is_tracked_and_its_end_is_shown(operator):
    from network_camera import BOX, SIZE, running, url

    port, video = free_port(), SimpleNamespace(size=SIZE, box=lambda *_: BOX)
    with viewing(url("rtp", port), "--fov=60", "--set=history.seconds=30") as view:
        with running("rtp", port):
            operator.open(view.link, video).reads("NO TARGET")
            operator.drag()
            operator.rename(0, "car")
            operator.reads("Bearing", "#facts")
            saved = operator.download("Save", 0).path()
            assert not operator.page.locator("#player").is_visible()
        operator.reads("CAMERA STOPPED")
        assert operator.boxes()[1] == []
        with running("rtp", port):
            operator.reads("TRACKING.*car")
            operator.press("STOP")
            operator.reads("NO TARGET")
            operator.load(saved)
            operator.press("Select", 0)
            operator.sees_box()
            operator.press("Correct")
            operator.drag()
            operator.press("Remove", 0)
            operator.reads("NO TARGET")
        view.send_signal(signal.SIGTERM)
        operator.reads("SERVER STOPPED")


def test_what_is_no_video_is_refused_before_anything_is_served(tmp_path):
    (tmp_path / "notes.mp4").write_text("no video")
    command = ["fucolot", "view", tmp_path / "notes.mp4", "--port=0"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2 and "notes.mp4" in ended.stderr and not ended.stdout


def test_stop_is_heard_right_after_a_flick_over_the_picture(user):
    """A browser that takes the flick for a fling uses the next tap only to end that."""
    for _ in range(5):
        x, y, width, height = user.hold()
        for step in range(1, 5):
            user.finger("move", x + width * step / 4, y + height * step / 4)
        user.finger("up")
        user.page.evaluate("document.querySelector('#notice').textContent = ''")
        user.press("STOP")
        user.is_told("All tracking is stopped")
