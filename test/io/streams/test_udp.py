"""Whatever is sent to a UDP port on loopback gives pictures, or a message that says what it is."""

import itertools
import socket
import struct
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from encoded_video import SIZE, av, both_codecs, cut, encode, flight, without_parameter_sets
from free_port import free_port

from fucolot_ros.cli import inputs
from fucolot_ros.cli.main import main
from fucolot_ros.io.results import read_results
from fucolot_ros.io.streams import rtp
from fucolot_ros.io.streams.rtp_jpeg import JpegDepacketizer
from fucolot_ros.io.video import nal

ROI = ",".join(map(str, flight(30)[1][0]))


@contextmanager
def sending(datagrams):
    """Send them over and over, and yield the address to listen at."""
    port, stop = free_port(), threading.Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind(("127.0.0.1", 0))
            for datagram in itertools.cycle(datagrams):
                sender.sendto(datagram, ("127.0.0.1", port))
                if stop.wait(0.004):
                    return

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield f"udp://127.0.0.1:{port}"
    finally:
        stop.set()
        thread.join()


def tracked_frames(datagrams, folder, frames=40):
    with sending(datagrams) as address:
        assert main(["track", address, f"--roi={ROI}", f"--frames={frames}", "-o", f"{folder}/out.csv"]) == 0
    return sum(row.state == "TRACKING" for row in read_results(folder / "out.csv"))


def rtp_jpeg(count):
    """Return the datagrams as FFmpeg packs them."""
    datagrams = []
    file = SimpleNamespace(write=lambda data: datagrams.append(bytes(data)))
    with av.open(file, "w", "rtp", options={"packetsize": "1200"}) as container:
        stream = container.add_stream("mjpeg", 30, {"huffman": "default", "threads": "1", "qmax": "3"})
        (stream.width, stream.height), stream.pix_fmt = SIZE, "yuvj420p"
        for number, pixels in enumerate(flight(30)[0][:count]):
            frame = av.VideoFrame.from_ndarray(pixels, format="bgr24")
            frame.pts = number
            container.mux(stream.encode(frame))
    return datagrams


def in_rtp(payloads, payload_type):
    return [
        struct.pack(">BBHII", 0x80, 0x80 | payload_type, n, 3000 * n, 7) + p for n, p in enumerate(payloads)
    ]


@both_codecs
@pytest.mark.parametrize("by_picture", [True, False], ids=["as a Tello cuts it", "as a pipe does"])
def test_a_bare_stream_is_tracked(codec, by_picture, tmp_path):
    packets = encode(codec)[:4]
    pieces = cut(packets, 1460) if by_picture else cut([b"".join(packets)], 1024)
    # A pipe's datagram can end several pictures at once, and then only the newest is tracked.
    assert tracked_frames([data for _, data in pieces], tmp_path, frames=40 if by_picture else 160) >= 10


def test_bare_jpegs_are_tracked(tmp_path):
    jpegs = [cv2.imencode(".jpg", frame)[1].tobytes() for frame in flight(30)[0][:2]]
    assert tracked_frames([data for _, data in cut(jpegs, 4000)], tmp_path) >= 10


def test_jpeg_in_rtp_is_tracked(tmp_path):
    assert tracked_frames(rtp_jpeg(2), tmp_path) >= 10


def test_a_jpeg_that_lacks_an_rtp_packet_is_left_out():
    packets = list(filter(None, map(rtp.parse_rtp, rtp_jpeg(3))))
    del packets[len(packets) // 2]
    depacketizer = JpegDepacketizer()
    jpegs = [data for packet in packets for _, data in depacketizer.add(packet)]
    for data, frame in zip(jpegs, flight(30)[0][:3:2], strict=True):
        assert np.abs(cv2.imdecode(np.frombuffer(data, np.uint8), 1) - frame.astype(int)).mean() < 6


@pytest.mark.parametrize(
    ("make", "told"),
    [
        (lambda: [b"\xfd\x09\0\0" + bytes(17)], "looks like MAVLink"),
        (lambda: [b"hello, world"], "starts with b'hello, w'"),
        (lambda: in_rtp([bytes(160)] * 9, 0), "RTP with payload type 0"),
        (lambda: in_rtp([b"\x90\x80\x01vp8 data"] * 9, 96), "Other codecs are not read"),
        (lambda: [without_parameter_sets(each, nal.H264) for each in encode(nal.H264)], "SPS and PPS"),
    ],
)
def test_what_gives_no_picture_is_described_and_fails_the_command(make, told, monkeypatch, capsys):
    monkeypatch.setattr(inputs, "GIVE_UP_AFTER", -1.0)
    with sending(make()) as address:
        assert main(["track", address, "--roi", ROI, "--frames=120"]) == 2
    assert told in capsys.readouterr().err
