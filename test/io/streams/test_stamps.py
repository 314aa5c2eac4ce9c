"""A live camera's picture is never stamped as newer than it is, and an odd clock is not a late link."""

import socket
import struct
import threading
import time

import cv2
import numpy as np
import pytest
from free_port import free_port

from fucolot_ros.io.streams import live, udp
from fucolot_ros.io.streams.address import parse_input
from fucolot_ros.io.streams.camera_clock import CameraClock
from fucolot_ros.pipeline.pixels.images import CompressedImage

TIMES = np.arange(0, 120, 1 / 30)
JITTER = np.random.default_rng(0).uniform(0, 0.03, len(TIMES))


def errors(camera_times=TIMES, delays=0.0, sent=slice(None)):
    """Return by how much each stamp is newer than its picture, over a link that keeps their order."""
    clock, arrivals = CameraClock(), np.maximum.accumulate(TIMES + delays + JITTER)
    stamps = [clock.stamp(*each) for each in zip(camera_times[sent], arrivals[sent], strict=True)]
    assert not clock.has_lost_time
    return stamps - TIMES[sent]


def between(start, end=np.inf):
    return (start <= TIMES) & (end > TIMES)


def test_stamps_keep_the_camera_s_intervals_through_jitter_and_follow_a_restart():
    clock = CameraClock()
    stamps = [clock.stamp(7 + number / 30, 1000 + number / 30 + 0.03 * (number % 4)) for number in range(20)]
    assert stamps == pytest.approx([1000 + number / 30 for number in range(20)], abs=0.002)
    assert clock.stamp(0.0, 1001.0) == 1001.0


@pytest.mark.parametrize(
    "delays",
    [
        *(delay * between(10, 40) for delay in (0.3, 1.5, 8, 25)),
        *(np.clip(growth * (TIMES - 10), 0, 3) * between(10, 40) for growth in (0.05, 0.5)),
        np.clip(70 - TIMES, 0, None) * between(10),  # A stall of a minute.
    ],
)
def test_a_late_link_gives_old_stamps(delays):
    assert np.abs(errors(delays=delays)).max() < 0.2


@pytest.mark.parametrize("drift", [-0.05, -0.001, 0.001, 0.01])
def test_a_drifting_clock_is_followed_also_through_a_backlog_and_an_outage(drift):
    found = errors(TIMES * (1 - drift), 1.5 * between(60, 70), ~between(90, 110))
    assert np.abs(found).max() < 0.1 + 12 * max(-drift, 0)
    assert abs(found[-1]) < 0.05


@pytest.mark.parametrize("step", [-1e5, -20, -3, -0.5, 0.5, 3, 1e5])
def test_a_clock_that_jumps_is_placed_anew(step):
    found = errors(TIMES + step * between(20))
    assert found.max() < 0.05 and np.abs(found[between(20.5)]).max() < 0.05


@pytest.mark.parametrize("step", [-1e5, 1e5])
def test_a_jump_does_not_hide_a_backlog(step):
    assert np.abs(errors(TIMES + step * between(20), 1.5 * between(10, 30))).max() < 0.15


def test_a_camera_that_restarts_is_fresh_from_its_first_picture():
    assert np.abs(errors(TIMES - 13 * between(13), sent=~between(3, 13))).max() < 0.05


def test_a_clock_that_stands_still_gives_about_the_times_of_arrival():
    assert -0.35 < errors(0 * TIMES).min() < errors(0 * TIMES).max() < 0.05


def test_pictures_that_are_overtaken_keep_their_old_stamps():
    clock, arrivals = CameraClock(), TIMES + 1.51 * between(10, 20)
    for index in np.argsort(arrivals):
        assert clock.stamp(TIMES[index], arrivals[index]) == pytest.approx(TIMES[index], abs=0.05)


def test_a_picture_without_a_time_is_as_late_as_its_neighbours_if_it_has_any():
    clock, pictures = CameraClock(), [(0, 0), (1, 3), (None, 3.1), (None, 9)]
    assert [clock.stamp(*each) for each in pictures] == pytest.approx([0, 1, 1.1, 9], abs=0.01)


def received(monkeypatch, url, *connections, **options):
    """Return the ages by their stamps of pictures that come as (camera's seconds, seconds ago)."""
    pytest.importorskip("av")
    waiting, done, now = list(connections), threading.Event(), time.monotonic()
    unix_time = time.time()

    def connect(_):
        if not waiting:
            done.set()
        for seconds, ago in waiting.pop(0) if waiting else ():
            yield seconds, now - ago, CompressedImage(b"", "jpeg")

    monkeypatch.setattr(live, "connect", connect)
    monkeypatch.setattr(live, "PATIENCE", 60)
    stream, ages = live.LiveStream(parse_input(url), **options), []
    assert done.wait(60)
    while stream.behind:
        ages.append(unix_time - next(stream.shots()).stamp / 1e9)
    stream.close()
    return pytest.approx(ages, abs=0.1)


def test_a_backlog_outlasts_a_silence_of_datagrams_but_not_a_new_session(monkeypatch, caplog):
    connections = [(0, 10), (1, 9)], [(2, 5), (3, 4)]
    assert received(monkeypatch, "rtsp://127.0.0.1", *connections) == [10, 9, 5, 4]
    assert received(monkeypatch, "udp://127.0.0.1:1", *connections, ignore_clock=True) == [10, 9, 5, 4]
    assert "behind" not in caplog.text
    assert received(monkeypatch, "udp://127.0.0.1:1", *connections) == [10, 9, 8, 7]
    assert caplog.text.count("has fallen 3.0 s behind") == 1


def test_the_burst_with_which_a_server_greets_a_client_is_old(monkeypatch):
    burst = [(None, 1), (0, 1), (0.5, 1), (1, 1), (1.5, 0.5)]
    assert received(monkeypatch, "rtsp://127.0.0.1", burst) == [2, 2, 1.5, 1, 0.5]


def test_a_backlog_that_overflows_leaves_one_long_gap(monkeypatch):
    backlog = [(None, 9)] * live._MAX_WAITING
    assert received(monkeypatch, "udp://127.0.0.1:1", [*backlog, (None, 2), (None, 1)]) == [2, 1]


def test_a_clock_that_has_paused_for_long_is_dropped_and_then_placed_anew(monkeypatch, caplog):
    paused = [(0, 100), *((second, 20 - second) for second in range(1, 9))]
    assert received(monkeypatch, "udp://127.0.0.1:1", paused, [(9, 11), (10, 10)]) == [11, 10]
    assert "stays over 30 s behind" in caplog.text


def in_rtp(number, ticks):
    """A JPEG of 8x8 pixels."""
    return struct.pack(">BBHIIIBBBB", 0x80, 0x80 | 26, number, ticks % 2**32, 7, 0, 1, 50, 1, 1) + bytes(9)


@pytest.mark.parametrize("is_bare", [True, False])
def test_datagrams_that_waited_for_us_keep_their_time_of_arrival(is_bare):
    jpeg = cv2.imencode(".jpg", np.zeros((8, 8), np.uint8))[1].tobytes()
    with udp._listen("127.0.0.1", free_port()) as receiver, socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.bind(("127.0.0.1", 0))
        images = udp._UdpCamera(receiver).images()
        time.sleep(0.3)  # Linux takes a moment to start stamping.
        before = time.monotonic()
        for number in range(4):
            sender.sendto(jpeg if is_bare else in_rtp(number, 9000 * (number - 2)), receiver.getsockname())
        after = time.monotonic()
        time.sleep(0.5)
        times, arrivals, _ = zip(*(next(images) for _ in range(4)), strict=True)
    assert before - 0.2 < min(arrivals) <= max(arrivals) < after + 0.2
    assert is_bare or np.diff(times) == pytest.approx(0.1)  # RTP's time has run over on the way.
