"""Ordinary video files and image folders are read whole, or a warning says what was left out."""

import os
import re
import struct
import sys
from fractions import Fraction

import cv2
import numpy as np
import pytest

pytest.importorskip("av")
import av
from recordings import flight, write_images

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.sources import open_recording
from fucolot_ros.io.video.files import VideoReader, VideoWriter
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

FRAMES = flight(24)[0]


@pytest.fixture(params=["PyAV", "OpenCV"])
def library(request, monkeypatch):
    if request.param == "OpenCV":
        monkeypatch.setitem(sys.modules, "av", None)
    return request.param


def write(path, frames=FRAMES, codec="libx264", layout="yuv420p", milliseconds=None, tracks=1, **options):
    with av.open(str(path), "w") as container:
        for stream in [container.add_stream(codec, 30, options) for _ in range(tracks)]:
            stream.height, stream.width = frames[0].shape[:2]
            stream.pix_fmt = layout
            if milliseconds:
                stream.codec_context.time_base = Fraction(1, 1000)
        for stream in container.streams:
            for number, pixels in enumerate(frames):
                frame = av.VideoFrame.from_ndarray(pixels, format="bgr24" if pixels.ndim == 3 else layout)
                frame.pts = milliseconds[number] if milliseconds else number
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    return path


def read(path, **options):
    """Return each frame's pixels, or None where it is dropped."""
    decoder, shots = ImageDecoder(), open_recording(path, **options).shots()
    return [None if isinstance(shot.image, ImageError) else shot.decode(decoder) for shot in shots]


def close(a, b):
    return np.abs(a - b.astype(int)).mean() < 6


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi", "a.h264"])
def test_every_container_gives_all_frames_in_order_and_on_time(tmp_path, caplog, name):
    path = write(tmp_path / name)
    for pixels, frame in zip(read(path), FRAMES, strict=True):
        assert close(pixels, frame)
    recording = open_recording(path, fps=30 if name == "a.h264" else None)
    assert [shot.stamp for shot in recording.shots()] == [round(number * 1e9 / 30) for number in range(24)]
    assert not caplog.records


def test_names_need_not_be_utf_8(tmp_path, library):
    with VideoWriter(path := tmp_path / os.fsdecode(b"Fl\xfcge/\xe9t\xe9.mp4")) as writer:
        for frame in FRAMES[:3]:
            writer.write(frame)
    assert [close(*pair) for pair in zip(VideoReader(path), FRAMES, strict=False)] == [True] * 3


def test_tags_need_not_be_utf_8(tmp_path):
    data = write(path := tmp_path / "a.avi", codec="mjpeg", layout="yuvj420p").read_bytes()
    assert b"Lavf" in data
    path.write_bytes(data.replace(b"Lavf", b"\xe9t\xe9 ", 1))
    assert len(list(VideoReader(path))) == len(FRAMES)


@pytest.mark.parametrize("bad", [0, 7, 22])
def test_a_bad_frame_is_dropped_and_keeps_its_place(tmp_path, library, bad):
    data = write(path := tmp_path / "a.avi", codec="mjpeg", layout="yuvj420p").read_bytes()
    start = [found.start() for found in re.finditer(b"\xff\xd8\xff", data)][bad]
    (size,) = struct.unpack_from("<I", data, start - 4)
    path.write_bytes(data[:start] + bytes(size) + data[start + size :])
    assert [pixels is None for pixels in read(path)] == [number == bad for number in range(24)]
    assert len(list(VideoReader(path))) == 24


@pytest.mark.parametrize("codec", ["libx264", "mpeg4"])
def test_what_builds_on_a_bad_frame_is_dropped_too(tmp_path, codec):
    data = write(
        path := tmp_path / "a.mp4",
        codec=codec,
        g="8",
        bf="0",
        sc_threshold="0" if "264" in codec else "1000000000",
    ).read_bytes()
    with av.open(str(path)) as container:
        start, size = [(packet.pos, packet.size) for packet in container.demux()][11]
    path.write_bytes(data[:start] + bytes(size) + data[start + size :])
    assert [number for number, pixels in enumerate(read(path)) if pixels is None] == list(range(11, 16))


def test_16_bit_video_is_as_the_same_frames_in_a_folder(tmp_path, caplog, library):
    thermal = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY).astype(np.uint16) + 8000 for frame in FRAMES[:4]]
    write_images(tmp_path / "folder", thermal)
    video = read(write(tmp_path / "a.mkv", thermal, "ffv1", "gray16le"))
    if library == "PyAV":
        assert np.array_equal(video, read(tmp_path / "folder"))
    elif int(cv2.__version__[0]) > 4:
        assert "16-bit" in caplog.text


def test_a_varying_rate_keeps_the_file_s_own_times(tmp_path):
    times = [*range(0, 400, 40), *range(400, 1800, 100)]
    path = write(tmp_path / "a.mkv", milliseconds=times)
    assert [shot.stamp / 1e6 for shot in open_recording(path).shots()] == pytest.approx(times, abs=1)
    assert [shot.stamp for shot in open_recording(path, fps=10).shots()][-1] == 2_300_000_000


def test_a_phone_s_rotation_is_applied(tmp_path, library):
    data = write(path := tmp_path / "a.mp4", FRAMES[:2]).read_bytes()
    matrix = data.index(b"tkhd") + 44
    path.write_bytes(data[:matrix] + struct.pack(">5i", 0, 1 << 16, 0, -1 << 16, 0) + data[matrix + 20 :])
    assert close(read(path)[0], cv2.rotate(FRAMES[0], cv2.ROTATE_90_CLOCKWISE))


def test_a_cut_video_and_a_second_track_get_a_warning(tmp_path, caplog):
    os.truncate(
        path := write(tmp_path / "a.mkv", codec="mjpeg", layout="yuvj420p"), path.stat().st_size * 4 // 5
    )
    assert 10 < len(read(path)) < 24 and "of its 24 frames" in caplog.text
    assert len(read(write(tmp_path / "b.mkv", tracks=2))) == 24 and "1 more" in caplog.text


def test_an_mp4_is_h264_as_browsers_play_it(tmp_path):
    with VideoWriter(tmp_path / "a.mp4") as writer:
        writer.write(FRAMES[0])
    with av.open(str(tmp_path / "a.mp4")) as container:
        assert (container.streams[0].name, container.streams[0].pix_fmt) == ("h264", "yuv420p")


@pytest.mark.parametrize(("tag", "turn"), [(3, cv2.ROTATE_180), (6, cv2.ROTATE_90_CLOCKWISE)])
def test_exif_rotation_is_warned_of_or_applied(tmp_path, caplog, tag, turn):
    exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, tag, 0, 0)
    jpeg = cv2.imencode(".jpg", FRAMES[0])[1].tobytes()
    for name in "01":
        (tmp_path / f"{name}.jpg").write_bytes(
            jpeg[:2] + struct.pack(">HH", 0xFFE1, len(exif) + 2) + exif + jpeg[2:]
        )
    assert close(read(tmp_path, apply_exif=True)[0], cv2.rotate(FRAMES[0], turn)) and not caplog.records
    assert close(read(tmp_path)[0], FRAMES[0]) and caplog.text.count("--apply-exif") == 1


@pytest.mark.parametrize(
    ("add", "told"),
    [
        (lambda folder: (folder / "9.heic").touch(), "9.heic"),
        (lambda folder: write_images(folder / "101MEDIA", FRAMES[:1]), "101MEDIA"),
    ],
)
def test_a_folder_says_what_it_leaves_out(tmp_path, caplog, add, told):
    write_images(tmp_path / "flight", FRAMES[:2])
    add(tmp_path / "flight")
    assert len(read(tmp_path / "flight")) >= 2 and told in caplog.text


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
@pytest.mark.parametrize("thumbnails", [1, 2])
def test_a_first_track_of_thumbnails_is_passed_over(tmp_path, caplog, name, thumbnails):
    tracks = [("mjpeg", "yuvj420p", FRAMES[-thumbnails:]), ("libx264", "yuv420p", FRAMES)]
    with av.open(str(tmp_path / name), "w") as container:
        streams = [
            container.add_stream(codec, 30, width=240, height=160, pix_fmt=layout)
            for codec, layout, _ in tracks
        ]
        for stream, (_, _, frames) in zip(streams, tracks, strict=True):
            for number, pixels in enumerate(frames):
                frame = av.VideoFrame.from_ndarray(pixels, format="bgr24")
                frame.pts = number
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))
    pictures = read(tmp_path / name)
    assert len(pictures) == 24 and close(pictures[0], FRAMES[0]) and not caplog.records


def test_a_torn_frame_of_motion_jpeg_is_dropped(tmp_path, library):
    with av.open(str(tmp_path / "a.avi"), "w") as container:
        stream = container.add_stream("mjpeg", 30, width=240, height=160, pix_fmt="yuvj420p")
        for number, pixels in enumerate(FRAMES[:6]):
            data = cv2.imencode(".jpg", pixels)[1].tobytes()
            packet = av.Packet(data[:3000] + data[4000:] if number == 3 else data)
            packet.stream, packet.pts, packet.dts, packet.is_keyframe = stream, number, number, True
            container.mux(packet)
    assert [pixels is None for pixels in read(tmp_path / "a.avi")] == [number == 3 for number in range(6)]


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
@pytest.mark.parametrize("options", ["keyint=7:bframes=0", "keyint=8:bframes=3:b-adapt=0:open-gop=1"])
def test_reading_from_a_key_frame_gives_the_same_shots_as_from_the_start(tmp_path, suffix, options):
    av, scene, path = pytest.importorskip("av"), Scene(1, (160, 120)), tmp_path / f"clip{suffix}"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, {"x264-params": f"{options}:scenecut=0"})
        stream.width, stream.height = 160, 120
        for _ in range(40):
            scene.target.move(1, 0)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(scene.render(), format="bgr24")))
        container.mux(stream.encode(None))

    def read(shots):
        return [(shot.index, shot.stamp, shot.decode(ImageDecoder()).tobytes()) for shot in shots]

    recording = open_recording(path)
    whole = read(recording.shots())
    for index in (0, 9, 24, 39, 100):
        part = read(recording.shots_towards(index))
        assert part == whole[part[0][0] :] and part[0][0] <= index
        assert suffix == ".ts" or part[0][0] > min(index, 39) - 9
