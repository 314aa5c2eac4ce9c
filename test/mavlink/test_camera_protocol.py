"""Each station's sequence of requests, and what must be refused."""

import math
import random

import pytest

pytest.importorskip("pymavlink")
from mavlink_bench import of_type
from simulated_mavlink import CAMERA, STATION, mav

ACCEPTED, BUSY, DENIED, UNSUPPORTED = range(4)
REQUEST, INTERVAL, POINT, RECTANGLE, STOP = 512, 511, 2004, 2005, 2010
BOX = (0.25, 0.25, 0.5, 0.75)
NAN = math.nan


def boxes(messages):
    return of_type("CAMERA_TRACKING_IMAGE_STATUS", messages)


def answer_to(camera, command, *params):
    camera.radio.command(command, *params)
    ack, message = (each for each in camera.wait() if each.get_msgId() not in (0, 275))
    assert (ack.command, ack.result, ack.target_system, ack.target_component) == (command, ACCEPTED, *STATION)
    return message


def test_the_heartbeat_is_a_cameras(bench):
    beats = of_type("HEARTBEAT", bench({"system_id": 1}).wait(3.2))
    assert [(each.type, each.autopilot, each.get_srcComponent()) for each in beats] == [(30, 8, 100)] * 3


def test_qgroundcontrol_5_0_gets_its_button_and_an_unasked_box_but_no_photo(bench):
    camera = bench()
    assert answer_to(camera, REQUEST, 259).flags == answer_to(camera, 521, 1).flags == 2 + 512 + 1024
    for older, message in ((522, 260), (525, 261), (527, 262)):
        assert (
            answer_to(camera, REQUEST, message).get_msgId() == answer_to(camera, older).get_msgId() == message
        )
    assert camera.ask(RECTANGLE, 0.25, 0.25, 0.25, 0.75) == [DENIED]
    assert camera.ask(RECTANGLE, *BOX) == [ACCEPTED] and camera.picks == [BOX]
    assert [each.tracking_status for each in boxes(camera.hold(0.9))] == [1] * 5
    assert [camera.ask(capture, 0, 0, 1) for capture in (2000, 2500, 203)] == [[UNSUPPORTED]] * 3
    assert answer_to(camera, REQUEST, 262).image_count == 0 and not of_type(
        "CAMERA_IMAGE_CAPTURED", camera.heard
    )


def test_qgroundcontrol_5_1_stops_twice_and_gets_the_box_again_with_its_next_pick(bench):
    camera = bench({"offer_capture": False})
    assert answer_to(camera, REQUEST, 259).flags == 512 + 1024
    assert camera.ask(POINT, 0.5, 0.25, 0.02) == camera.ask(INTERVAL, 275, 500_000) == [ACCEPTED]
    assert camera.picks == [(0.5, 0.25, 0.5, 0.25)] and len(boxes(camera.hold(1.9))) == 4
    for _ in range(2):
        assert camera.ask(STOP) == camera.ask(INTERVAL, 275, -1) == [ACCEPTED]
    assert camera.clears == 2 and boxes(camera.heard)[-1].tracking_status == 0
    camera.wait(2)
    assert not boxes(camera.wait(2))
    assert camera.ask(POINT, 0.5, 0.25, 0.02) == [ACCEPTED] and len(camera.picks) == 2
    assert boxes(camera.hold(0.1, target=2))[-1].tracking_status == 1


def test_mission_planner_resends_and_is_sent_the_only_kind_of_box_that_it_draws(bench):
    camera = bench()
    assert camera.ask(REQUEST, 269) == camera.ask(INTERVAL, 271, 200_000) == [UNSUPPORTED]
    assert camera.ask(INTERVAL, 275, 200_000) == [ACCEPTED]
    for tries in range(4):
        assert camera.ask(POINT, 0.5, 0.25, 0, tries=tries) == [ACCEPTED]
        camera.wait(1.75)
    assert len(camera.picks) == 1
    box = boxes(camera.hold(0.1, BOX))[0]
    assert (box.tracking_status, box.tracking_mode, box.target_data) == (1, 2, 4)
    assert (box.rec_top_x, box.rec_top_y, box.rec_bottom_x, box.rec_bottom_y) == BOX
    assert not math.isnan(box.point_x + box.point_y + box.radius)


@pytest.mark.parametrize("size", [None, (640, 480), (3840, 2160)])
@pytest.mark.parametrize("wobble", [(0, 0), (1, 0), (0, 3), (3, 3), (-2, 1)])
def test_a_click_with_a_wobble_is_a_click_at_its_centre(bench, size, wobble):
    camera = bench()
    camera.size = size
    right, bottom = 0.5 + wobble[0] / 640, 0.25 + wobble[1] / 480
    assert camera.ask(RECTANGLE, 0.5, 0.25, right, bottom) == [ACCEPTED]
    ((left, top, *far_corner),) = camera.picks
    assert far_corner == [left, top] == pytest.approx([(0.5 + right) / 2, (0.25 + bottom) / 2])


def test_a_small_box_on_a_large_image_stays_a_box(bench):
    camera = bench()
    camera.size, box = (3840, 2160), (0.5, 0.5, 0.5 + 1 / 128, 0.5 + 1 / 128)
    assert camera.ask(RECTANGLE, *box) == [ACCEPTED] and camera.picks == [box]


def test_a_pick_outside_the_picture_is_refused_with_the_reason(bench):
    camera = bench()
    assert camera.ask(RECTANGLE, 0.5, 0.5, 1.5, 0.9) == [DENIED]
    assert "must lie in the picture" in of_type("STATUSTEXT", camera.heard)[0].text


def test_command_int_and_nan_for_the_camera_id_work_and_repeats_do_not(bench):
    camera = bench()
    for _ in range(2):
        camera.radio.station.command_int_send(*CAMERA, 0, RECTANGLE, 0, 0, *BOX, 2**31 - 1, 0, NAN)
        assert [each.result for each in of_type("COMMAND_ACK", camera.wait(2))] == [ACCEPTED]
    assert camera.ask(POINT, 0.5, 0.5, NAN, NAN) == camera.ask(STOP, NAN) == [ACCEPTED]
    assert len(camera.picks) == 2


@pytest.mark.parametrize(
    ("uri", "announced"),
    [
        ("rtsp://127.0.0.1:8554/a", (0, "rtsp://127.0.0.1:8554/a")),
        ("udp://:5600", (1, "5600")),
        ("mpegts://:5600", (3, "5600")),
        ("tcp://127.0.0.1:5600", (2, "tcp://127.0.0.1:5600")),
    ],
)
def test_a_stream_is_announced_once_it_is_configured(bench, uri, announced):
    camera = bench({"stream.uri": uri, "stream.encoding": "h265"})
    stream = answer_to(camera, REQUEST, 269)
    assert (stream.type, stream.uri, stream.encoding) == (*announced, 2)
    assert answer_to(camera, REQUEST, 259).flags & 256 and answer_to(camera, 2505).flags == 1


@pytest.mark.parametrize("silent", [False, True])
def test_a_lost_or_dead_tracker_clears_the_box_however_slow_the_stream(bench, silent):
    camera = bench()
    camera.ask(INTERVAL, 275, 1e9)
    camera.hold(0.1)
    assert boxes(camera.wait(0.35) if silent else camera.hold(0.02, None))[-1].tracking_status == 0


@pytest.mark.parametrize(
    "command",
    [
        (RECTANGLE, NAN, 0.1, 0.5, 0.5),
        (RECTANGLE, 0.5, 0.5, 0.1, 0.1),
        (RECTANGLE, 0.5, 0.5, 1.5, 0.9),
        (RECTANGLE, *BOX, 3),
        (RECTANGLE, *BOX, math.inf),
        (POINT, -0.1, 0.5),
        (POINT, 0.5, math.inf),
        (STOP, 2),
        (INTERVAL, 275, NAN),
    ],
)
def test_nonsense_is_denied(bench, command):
    camera = bench()
    assert camera.ask(*command) == [DENIED] and not camera.picks and not camera.clears


@pytest.mark.parametrize("to", [(2, 100), (1, 1), (1, 101)])
def test_commands_for_others_are_ignored(bench, to):
    camera = bench()
    assert camera.ask(RECTANGLE, *BOX, to=to) == camera.ask(STOP, to=to) == camera.ask(400, to=(1, 0)) == []
    assert not camera.picks and not camera.clears


def test_the_operator_hears_why_a_pick_failed(bench):
    camera = bench()
    camera.running = False
    assert camera.ask(RECTANGLE, *BOX) == [BUSY]
    camera.running, camera.refusal = True, "the box is too small: each side needs more pixels than it has"
    assert camera.ask(RECTANGLE, *BOX) == [DENIED]
    said = "".join(each.text for each in of_type("STATUSTEXT", camera.heard))
    assert said == f"Tracker: the tracker is not runningTracker: {camera.refusal}"


def test_a_slow_tracker_is_answered_for_and_cannot_overtake_a_stop(bench):
    camera = bench()
    camera.answering = False
    assert camera.ask(RECTANGLE, *BOX) == [] and camera.ask(POINT, 0.5, 0.5) == [BUSY]
    camera.wait(0.2)
    assert [each.result for each in of_type("COMMAND_ACK", camera.heard) if each.command == RECTANGLE] == [0]
    camera.ask(STOP)
    camera.answering = True
    assert not of_type("COMMAND_ACK", camera.wait()) and camera.clears == 2


def test_garbage_and_floods_leave_it_working(bench):
    camera, rng = bench(), random.Random(1)

    def flood():
        camera.radio.write(rng.randbytes(rng.randrange(300)))
        for _ in range(10):
            params = rng.choices((NAN, math.inf, -1e30, 0.5, 259, 275, 0), k=7)
            camera.radio.command(rng.choice((REQUEST, INTERVAL, 521, rng.randrange(2000))), *params)
            camera.radio.command(POINT, rng.random(), rng.random())

    assert len(of_type("COMMAND_ACK", camera.wait(2, flood))) <= 140 and len(camera.picks) <= 10
    camera.radio.write(
        b"\xfd\x05"
        + camera.radio.station.command_long_encode(*CAMERA, STOP, *[0] * 8).pack(camera.radio.station)
    )
    camera.wait(0.5)
    assert (
        camera.clears == 1
        and answer_to(camera, REQUEST, 259).get_msgId() == mav.MAVLINK_MSG_ID_CAMERA_INFORMATION
    )
