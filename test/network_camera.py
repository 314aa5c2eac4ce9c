"""A camera on loopback, as a process: `network_camera.py PROTOCOL PORT CODEC`.

FFmpeg encodes and packs the video. Its target stays near the middle, so that one box fits every frame.
"""

import base64
import itertools
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager
from types import SimpleNamespace

import av
import numpy as np

from fucolot_ros.evaluation.scenes import Scene

SIZE, BOX = (320, 240), (134, 106, 52, 28)
LOGIN = "pilot:s3cr3t"
_RATE, _KEY_PERIOD = 30, 10
_ENCODERS = {"h264": "libx264", "hevc": "libx265"}


def url(protocol, port):
    return f"rtsp://{LOGIN}@127.0.0.1:{port}/video1" if protocol == "rtsp" else f"udp://127.0.0.1:{port}"


@contextmanager
def running(protocol, port, codec="h264"):
    with subprocess.Popen([sys.executable, __file__, protocol, str(port), codec]) as process:
        try:
            yield
        finally:
            process.kill()


def send(write, muxer, codec, frames, paced=True):
    """Give `write` each datagram of the frames."""
    options = {"packetsize": "1200"} if muxer != "mpegts" else {"flush_packets": "1"}
    with av.open(SimpleNamespace(write=write), "w", muxer, options=options, buffer_size=7 * 188) as container:
        tuning = {"preset": "ultrafast", "tune": "zerolatency", "g": str(_KEY_PERIOD), "threads": "1"}
        tuning["x265-params"] = "log-level=none:repeat-headers=1:pools=none"
        stream, start = container.add_stream(_ENCODERS[codec], _RATE, tuning), time.monotonic()
        stream.width, stream.height = SIZE
        for number, pixels in enumerate(frames):
            frame = av.VideoFrame.from_ndarray(pixels, format="bgr24")
            frame.pts = number
            time.sleep(max(start + number / _RATE - time.monotonic(), 0) * paced)
            container.mux(stream.encode(frame))


def hover():
    scene, frames = Scene(seed=1, size=SIZE), []
    for phase in np.linspace(0, 2 * np.pi, 30, endpoint=False):
        scene.target.move(0.6 * np.cos(phase), 0)
        frames.append(scene.render())
    return frames


def serve_rtsp(client, codec, frames):
    """As much of RFC 2326 as a client needs, with a password, and the video inside the connection."""
    name = "H264" if codec == "h264" else "H265"
    description = f"v=0\r\ns=camera\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 {name}/90000\r\n"
    lines, method = client.makefile(), ""
    while method != "PLAY" and (request := list(itertools.takewhile(str.strip, lines))):
        method, fields = request[0].split()[0], dict(line.strip().split(": ", 1) for line in request[1:])
        status, more, body = "200 OK", "Session: 1\r\n", description * (method == "DESCRIBE")
        if fields.get("Authorization") != "Basic " + base64.b64encode(LOGIN.encode()).decode():
            status, more, body = "401 Unauthorized", 'WWW-Authenticate: Basic realm="camera"\r\n', ""
        elif method == "SETUP":
            more += "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
        head = f"RTSP/1.0 {status}\r\nCSeq: {fields['CSeq']}\r\n{more}Content-Length: {len(body)}\r\n\r\n"
        client.sendall((head + body).encode())
    if method == "PLAY":
        send(
            lambda data: client.sendall(struct.pack(">cBH", b"$", data[1] == 200, len(data)) + data),
            "rtp",
            codec,
            frames,
        )


def main(protocol, port, codec):
    frames, place = itertools.islice(itertools.cycle(hover()), 30 * 60 * _RATE), ("127.0.0.1", int(port))
    if protocol != "rtsp":
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            sender.bind(("127.0.0.1", 0))
            muxer = codec if protocol == "bare" else protocol
            return send(lambda data: sender.sendto(data, place), muxer, codec, frames)
    with socket.create_server(place) as server:
        server.settimeout(120)
        while True:
            with server.accept()[0] as client:
                try:
                    serve_rtsp(client, codec, frames)
                except (OSError, av.FFmpegError):
                    continue


if __name__ == "__main__":
    main(*sys.argv[1:])
