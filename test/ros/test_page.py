"""The operator's page in Chromium, on the real tracker and `web_node`, over plain http."""

import re
import signal
import subprocess

import cv2
import pytest

pytest.importorskip("rclpy")
from harness import PATIENCE, executable, wait_until
from numbered_video import NumberedVideo
from operator_page import Operator
from PIL import Image
from rcl_interfaces.msg import Log
from served_flight import TOKENS, ServedFlight
from slow_link import SlowLink

from fucolot_ros.tracking import load_targets

MARKUP = "<img src=x onerror=alert(1)>&amp;"


@pytest.fixture(scope="module")
def _served():
    with ServedFlight(NumberedVideo()) as flight:
        flight.logs = flight.listen(Log, "/rosout")
        yield flight.start_tracker().start_page()


@pytest.fixture
def flight(_served):
    _served.camera_runs, _served.hides_target, _served.detected_class = True, False, None
    _served.place = None
    _served.set_parameter("history.seconds", 30.0)
    _served.clear_target()
    yield _served
    print(_served.tracker.log, _served.web.log)
    assert "Traceback" not in _served.web.log


@pytest.fixture
def pilot(operator, flight):
    operator.open(flight.link(), flight.video).reads("NO TARGET", picture="no target")
    return operator


def test_the_picture_holds_still_under_a_drag_and_that_thing_is_tracked(pilot, flight):
    def wait_for_the_camera_to_move_on():
        held = pilot.number
        pilot.reads("PICTURE HELD", picture="held")
        pilot.until(lambda: len(flight.sent_at) > held + 25)
        assert pilot.number == held

    assert not pilot.page.evaluate("isSecureContext") and "#" not in pilot.page.url
    pilot.drag(while_held=wait_for_the_camera_to_move_on)
    pilot.sees_box(overlap=0.6)
    pilot.reads(r"Bearing \d+° (left|right), \d+° down", "#facts")
    pilot.reads(r"●\s*TRACKING\s*\d+% · Target", picture="tracking")
    pilot.press("STOP")
    pilot.reads("NO TARGET")
    assert flight.labels == {} and pilot.boxes()[1] == []


def test_a_tap_takes_the_thing_under_it_or_the_detectors_box_and_class(pilot, flight):
    pilot.tap()
    pilot.sees_box(overlap=0.2)
    flight.detected_class = MARKUP
    pilot.sees_box("detected", other=True)
    pilot.reads("onerror", "#boxes", "detector")
    pilot.tap(other=True)
    pilot.sees_box(other=True, overlap=0.8)
    assert list(flight.labels.values()) == [MARKUP] and not pilot.page.locator("img").count()


def test_a_lost_target_is_shown_where_it_was_last_seen_and_for_how_long(pilot, flight):
    pilot.drag()
    pilot.sees_box()
    flight.hides_target = True
    pilot.reads(r"✕\s*LOST\s*For [2-9] s, last seen centre", picture="lost")
    pilot.sees_box("lost", overlap=0.05)
    assert pilot.boxes("tracked")[1] == []
    flight.hides_target = False
    pilot.sees_box()


def test_the_coordinates_are_shown_ready_to_copy_and_stay_when_it_is_lost(pilot, flight):
    def shown(pattern):
        return pilot.until(lambda: re.fullmatch(pattern, pilot.page.input_value("#coordinates")), pattern)

    mount = {"mount.fixed": True, "mount.pitch_down": 90.0, "max_pose_gap": 2.0}
    locator = flight.run(executable("locator_node"), parameters=mount, remappings={"/tf": "tf"})
    flight.place = 0.0, 0.0  # No fix yet.
    pilot.drag()
    shown(r"x -?\d\.\d m, y -?\d\.\d m")
    flight.place = -33.9, 151.2
    place = shown(r"(-33\.\d{6}), (151\.\d{6})").groups()
    assert tuple(map(float, place)) == pytest.approx(flight.place, abs=1e-4)
    flight.hides_target = True
    pilot.reads(r"±\d+ m, \d+ s ago", "#facts", "position")
    pilot.press("Copy")
    pilot.row(0).locator("input").focus()
    pilot.page.keyboard.press("Control+V")
    assert pilot.row(0).locator("input").input_value() == shown("-33.*")[0]
    locator.stop()


def test_targets_are_added_named_selected_corrected_and_removed(pilot, flight):
    pilot.drag()
    pilot.sees_box()
    pilot.press("Add")
    pilot.drag(other=True)
    pilot.sees_box("tracked", other=True)
    pilot.rename(1, MARKUP)
    pilot.press("Select", 1)
    pilot.sees_box(other=True)
    pilot.reads("&amp;", picture="two targets")
    first, second = flight.labels
    assert flight.lists[-1].selected_id == second and not pilot.page.locator("img").count()
    pilot.press("Remove", 0)
    wait_until(lambda: first not in flight.labels)
    pilot.press("Correct")
    pilot.drag()
    pilot.sees_box()
    assert flight.labels == {second: MARKUP}


def test_a_saved_target_is_loaded_and_found_but_not_steered_on_until_it_is_selected(pilot, flight, tmp_path):
    pilot.drag()
    pilot.rename(0, "Bøat 7")
    pilot.reads("Bøat 7")
    saved = pilot.download("Save", 0)
    assert saved.suggested_filename == "Bøat 7.target" and load_targets(saved.path())[0].label == "Bøat 7"
    pilot.press("STOP")
    pilot.reads("NO TARGET")
    (tmp_path / "notes.txt").write_text("not a target")
    pilot.load(tmp_path / "notes.txt")
    pilot.is_told("neither a target file nor", "refusal")
    pilot.load(saved.path())
    pilot.sees_box("tracked")
    pilot.reads("NONE SELECTED", picture="loaded")
    assert flight.flags[-1].data
    pilot.press("Select", 0)
    pilot.reads("TRACKING.*Bøat 7")


def test_a_box_is_drawn_in_a_large_photograph_that_a_phone_has_turned(pilot, flight, tmp_path):
    large = cv2.resize(flight.video.picture(0), None, fx=6, fy=6)
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(large[..., ::-1]).rotate(90, expand=True).save(tmp_path / "photo.jpg", exif=exif)
    pilot.load(tmp_path / "photo.jpg")
    pilot.reads("PHOTOGRAPH", picture="photograph")
    x, y, width, height = flight.video.box(0)
    for step in (("down", x, y), ("move", x + width, y + height), ("up",)):
        pilot.finger(*step)
    pilot.sees_box("tracked")


def test_a_picture_that_the_tracker_no_longer_has_is_refused_in_plain_words(pilot, flight):
    pilot.drag()
    pilot.sees_box()
    before = flight.labels
    flight.set_parameter("history.seconds", 0.2)
    count = len(flight.sent_at)
    pilot.hold(other=True, centre=True)
    pilot.until(lambda: len(flight.sent_at) > max(count, pilot.number) + 7)
    pilot.finger("up")
    pilot.is_told("That picture is too old", "too old")
    assert flight.labels == before


def is_dark_and_bare(pilot):
    """In one look, as the page may change between two."""
    return pilot.page.evaluate(
        "!!document.querySelector('#frame.old') && !document.querySelector('#boxes .box')"
    )


def test_the_page_says_what_has_stopped_takes_the_boxes_down_and_recovers(operator, flight):
    with SlowLink(flight.port, 0.0, 1e8) as link:
        pilot = operator.open(flight.link(link.port), flight.video)
        pilot.reads("NO TARGET")
        pilot.drag()

        def says(words):
            pilot.reads(f"▲\\s*{words}", picture=words.lower())
            assert is_dark_and_bare(pilot)

        pilot.sees_box()
        flight.camera_runs = False
        pilot.reads("no images on .*/image", "#warnings")
        says("CAMERA STOPPED")
        flight.camera_runs = True

        pilot.sees_box()
        link.is_cut = True
        says("LINK DOWN")
        link.is_cut = False

        pilot.sees_box()
        link.delay = 1.5
        says("LINK SLOW")
        link.delay = 0.0

        pilot.sees_box()
        flight.web.stop(signal.SIGKILL)
        says("SERVER STOPPED")
        pilot.press("STOP")
        pilot.is_told("NOT STOPPED")
        flight.start_page()

        pilot.sees_box()
        flight.tracker.stop(signal.SIGKILL)
        says("TRACKER STOPPED")
        flight.start_tracker()
        pilot.reads("NO TARGET")


def test_the_keyboard_alone_picks_and_stops(chromium, flight):
    with Operator(chromium, "laptop") as pilot:
        pilot.open(flight.link(), flight.video).reads("NO TARGET")
        for key in ["Tab", *10 * ["ArrowDown"], *10 * ["Shift+ArrowRight", "Shift+ArrowDown"], "Enter"]:
            pilot.page.keyboard.press(key)
        pilot.sees_box(overlap=0.0)
        pilot.page.keyboard.press("s")
        pilot.is_told("All tracking is stopped")
        assert flight.labels == {}


@pytest.mark.parametrize("device", ["phone", "turned phone"])
def test_every_control_is_on_a_small_screen_and_large_enough_for_a_finger(chromium, flight, device):
    with Operator(chromium, device) as pilot:
        pilot.open(flight.link(), flight.video).reads("NO TARGET")
        pilot.drag()
        pilot.sees_box()
        pilot.reads("TRACKING", picture="tracking")
        pilot.show_list(True)
        pilot.reads("Tracking", "#targets", "list")
        screen, buttons = pilot.page.viewport_size, pilot.page.locator("button:visible").all()
        assert len(buttons) >= 9
        for box in (button.bounding_box() for button in buttons):
            assert min(box["width"], box["height"]) >= 44
            assert box["x"] + box["width"] <= screen["width"] and box["y"] + box["height"] <= screen["height"]


def test_the_second_token_only_watches_and_none_shows_nothing(pilot, chromium, flight):
    pilot.drag()
    with Operator(chromium, pilot.device) as guest:
        guest.open(flight.link(token=""), flight.video).reads("NO ACCESS.*token", picture="no access")
        assert guest.number == 0
        guest.open(flight.link(token=TOKENS["FUCOLOT_WEB_VIEW_TOKEN"]), flight.video).sees_box()
        guest.reads("TRACKING", picture="watching")
        assert not guest.page.locator("#stop").is_visible()
        guest.page.keyboard.press("s")
        guest.is_told("NOT STOPPED. This link only shows")
    assert len(flight.labels) == 1


def test_a_drag_on_a_moving_target_over_a_slow_link_tracks_that_target(chromium):
    video = NumberedVideo(pan=200)
    with (
        ServedFlight(video) as flight,
        SlowLink(flight.start_tracker().start_page().port) as link,
        Operator(chromium, "phone") as pilot,
    ):
        pilot.open(flight.link(link.port), video).reads("NO TARGET")
        pilot.until(lambda: pilot.number % 60 > 48, "picture just before the fastest motion")
        pilot.drag()
        pilot.reads("TRACKING")
        pilot.sees_box(overlap=0.6)


def test_pictures_are_subscribed_to_only_while_someone_watches(chromium, flight):
    def pictures():
        node = flight.node
        taken = node.get_subscriber_names_and_types_by_node("fucolot_web", flight.namespace)
        return [topic for topic, (kind,) in taken if kind.endswith(("Image", "Preview"))]

    with Operator(chromium, "laptop") as pilot:
        pilot.open(flight.link(), flight.video).reads("NO TARGET")
        wait_until(pictures)
    wait_until(lambda: not pictures())
    assert flight.logs and not any(token in each.msg for each in flight.logs for token in TOKENS.values())


def test_a_taken_port_is_refused_by_name(flight):
    command = [executable("web_node"), "--ros-args", "-p", f"port:={flight.port}"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert result.returncode == 2 and f"port {flight.port}: Address already in use" in result.stderr
