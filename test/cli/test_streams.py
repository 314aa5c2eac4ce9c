"""`fucolot track` on live cameras on loopback."""

import csv
import signal
import subprocess
import sys
import time

import pytest

pytest.importorskip("av")
import network_camera
from free_port import free_port
from network_camera import BOX, running, url

from fucolot_ros.cli.main import main
from fucolot_ros.io.streams import live
from fucolot_ros.io.streams.address import parse_input
from fucolot_ros.io.video.files import VideoReader
from fucolot_ros.tracking import iou

TRACK = [sys.executable, "-m", "fucolot_ros.cli", "track", "--roi", ",".join(map(str, BOX))]


def wait_for(rows, state, times=1):
    for _, row in zip(range(3000 if state == "DROPPED" else 300), rows, strict=False):
        if row["state"] == state and not (times := times - 1):
            return row
    raise TimeoutError(state)


@pytest.mark.parametrize(
    ("protocol", "codec"), [("rtsp", "hevc"), ("mpegts", "h264"), ("rtp_mpegts", "hevc"), ("rtp", "hevc")]
)
def test_it_follows_a_camera_that_dies_and_returns_and_ctrl_c_keeps_the_outputs(tmp_path, protocol, codec):
    port = free_port()
    command = [*TRACK, url(protocol, port), "-o", "-", "--video", tmp_path / "out.mp4"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # Not from the repository's root, where the bare sources would hide the built package.
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        try:
            rows = csv.DictReader(process.stdout)
            for _ in range(2):
                with running(protocol, port, codec):
                    row = wait_for(rows, "TRACKING", 15)
                assert iou([float(row[name]) for name in "xywh"], BOX) > 0.6
                assert wait_for(rows, "DROPPED", 2)["lost"] == "1"
        finally:
            process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 0 and "s3cr3t" not in errors
    assert len(list(VideoReader(tmp_path / "out.mp4"))) >= 30


def test_a_wrong_password_is_reported_and_never_shown(monkeypatch, capsys, caplog):
    port = free_port()
    monkeypatch.setenv("CAMERA", url("rtsp", port).replace("s3cr3t", "wr@ng") + "?token=wrong")
    with running("rtsp", port):
        deadline = time.monotonic() + 60
        while "401" not in caplog.text and time.monotonic() < deadline:
            assert main(["track", "env:CAMERA", "--roi=1,1,9,9", "--frames=2"]) == 2
    said = caplog.text + capsys.readouterr().err
    assert f"rtsp://127.0.0.1:{port}: Server returned 401" in said
    assert "wr@ng" not in said and "wrong" not in said


@pytest.mark.parametrize(
    "words",
    [
        ["http://pilot:s3cr3t@127.0.0.1/"],
        ["rtsp://pilot:s3cr3t@127.0.0.1:99999/"],
        ["rtsp://pilot:s3cr3t"],
        ["udp://127.0.0.1?key=s3cr3t"],
        ["a.mp4", "rtsp://pilot:s3cr3t@127.0.0.1/"],
        ["a.mp4", "rtsp://127.0.0.1/user=pilot_password=s3cr3t"],
    ],
)
def test_a_mistyped_command_does_not_show_the_password(capsys, words):
    with pytest.raises(SystemExit):
        main(["track", *words])
    (line,) = capsys.readouterr().err.splitlines()
    assert "s3cr3t" not in line


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("RTSP://a:b@c@camera.local:8554/video1?key=f", "rtsp://camera.local:8554"),
        ("rtsp://a:b/c#d@camera.local/video1", "rtsp://..."),
        ("rtsp://camera.local/video1?key=a@b", "rtsp://..."),
        ("udp://@:5600", "udp://:5600"),
        ("udp://[::1]:5600", "udp://[::1]:5600"),
        ("/dev/video2", "/dev/video2"),
    ],
)
def test_only_the_host_is_shown(text, shown):
    assert str(parse_input(text)) == repr(parse_input(text)) == shown


def test_what_waited_for_a_slow_reader_is_dropped():
    port = free_port()
    stream = live.LiveStream(parse_input(url("rtp", port)))
    shots = (
        shot
        for _, shot in zip(range(200), stream.shots(), strict=False)
        if not isinstance(shot.image, live.Silence)
    )
    with running("rtp", port):
        before = next(shots)
        time.sleep(4 * live.PATIENCE)
        after = next(shots)
    stream.close()
    assert after.stamp - before.stamp > live.PATIENCE * 1e9


def test_without_pyav_a_stream_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "av", None)
    assert main(["track", network_camera.url("rtp", free_port()), "--roi=1,1,9,9"]) == 2
    assert "needs PyAV" in capsys.readouterr().err
