"""`fucolot track`, from the command line to its files."""

import csv
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import cv2
import numpy as np
import pytest
from recordings import LATENCY, ROI, SIZE, TOPIC, flight, stamps, write_bag, write_images

from fucolot_ros.cli.main import main
from fucolot_ros.drawing.annotations import TRACKED_COLOUR
from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.results import read_results
from fucolot_ros.io.video.files import VideoReader, VideoWriter
from fucolot_ros.tracking import Config, Tracker, iou

COUNT, HIDDEN = 24, range(12, 18)
FRAMES, TRUTH = flight(COUNT, HIDDEN)
COMMAND = [sys.executable, "-m", "fucolot_ros.cli"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("input") / "flight", FRAMES)


@pytest.fixture(scope="module")
def result(bag):
    path = bag.with_name("result.csv")
    assert track(bag, "--output", path) == 0
    return path


def track(source, *options):
    return main(["track", str(source), "--roi", ROI, *map(str, options)])


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def box(row):
    return tuple(float(row[name]) for name in "xywh")


def assert_tracked_with(path, config, frames=FRAMES):
    tracker = Tracker(frames[0], (94, 66, 52, 28), config)
    for row, frame in zip(rows(path)[1:], frames[1:], strict=True):
        result = tracker.update(frame)
        assert box(row) == pytest.approx(result.box, abs=6e-4) and row["lost"] == str(int(result.lost))


def test_one_row_a_frame_that_says_what_the_tracker_does(result):
    assert result.read_bytes().startswith(
        b"frame,stamp,state,lost,confidence,x,y,w,h\n"
        b"0,1700000000.123456789,TRACKING,0,1.0000,94.000,66.000,52.000,28.000\n"
    )
    table = rows(result)
    assert [int(row["stamp"].replace(".", "")) for row in table] == stamps(COUNT)
    assert all(iou(box(row), truth) > 0.7 for row, truth in zip(table[:12], TRUTH, strict=False))
    assert (table[16]["state"], table[16]["lost"]) == ("LOST", "1")
    assert_tracked_with(result, Config())


def test_another_process_and_container_give_the_same_bytes(result):
    write_bag(Path("old.bag"), FRAMES, "ros1", topics=[f"{TOPIC}/compressed"])
    done = subprocess.run([*COMMAND, "track", "old.bag", "--roi", ROI], capture_output=True, check=True)
    assert done.stdout == result.read_bytes()


def test_a_folder_and_a_video(result):
    assert track(write_images(Path("images"), FRAMES), "--expect", result, "--tolerance", 0) == 0
    with VideoWriter("flight.mp4", 25) as video:
        for frame in FRAMES[:10]:
            video.write(frame)
    assert track("flight.mp4", "-o", "new/out.csv") == 0
    table = rows("new/out.csv")
    assert len(table) == 10 and table[5]["stamp"] == "0.200000000" and iou(box(table[9]), TRUTH[9]) > 0.7


@pytest.mark.parametrize(
    "start", ["--start-frame=4", "--start-time=0.2", "--start-time=0.16", "--start-time=1700000000.323456789"]
)
def test_a_later_start(bag, start):
    assert track(bag, start, "--frames", 3, "-o", "out.csv") == 0
    assert [row["frame"] for row in rows("out.csv")] == ["4", "5", "6"]
    assert_tracked_with("out.csv", Config(), FRAMES[4:7])


def test_settings_come_from_the_file_then_the_options(bag, repository, result):
    Path("p.yaml").write_text(
        f"/**:\n  ros__parameters:\n    preset: paper\n    use_sim_time: true\n    roi: {ROI}\n"
        "    filter: {learning_rate: 0.5}\n    detector.enabled: true\n"
    )
    options = ["--params", "p.yaml", "--set", "detector.enabled=false", "-o", "out.csv"]
    assert main(["track", str(bag), *options]) == 0
    changes = {"filter.learning_rate": 0.5, "detector.enabled": False}
    assert_tracked_with("out.csv", Config.preset("paper").replace(changes))
    assert Path("out.csv").read_text() != result.read_text()
    assert track(bag, "--params", repository / "config" / "tracker.yaml", "--expect", result) == 0


def test_a_bad_frame_keeps_its_row_and_its_place_in_the_video():
    bag = write_bag(Path("flight"), [None, *FRAMES[:3], None, *FRAMES[3:6]])
    assert track(bag, "-o", "out.csv", "--video", "out.avi") == 0
    table, video = rows("out.csv"), VideoReader("out.avi")
    assert [row["state"] for row in table] == ["DROPPED", *["TRACKING"] * 3] * 2
    assert (table[4]["lost"], table[4]["x"]) == ("1", "")
    green = [
        np.abs(frame[60:75, 110:130].astype(int) - TRACKED_COLOUR).sum(axis=2).min() < 90 for frame in video
    ]
    assert green == [row["lost"] == "0" for row in table] and video.fps == pytest.approx(20)
    assert track(bag, "--expect", "out.csv") == 0


@pytest.mark.parametrize("name", ["out", "out.mcap"])
def test_the_output_bag_has_the_node_s_topics_with_the_original_stamps(bag, result, name):
    from rosbags.highlevel import AnyReader

    assert track(bag, "--bag", name, "--label", "=car", "--node", "front/fucolot", "-o", "out.csv") == 0
    assert Path("out.csv").read_text() == result.read_text()  # The user's text is not in it.
    heard = {}
    with AnyReader([Path(name)]) as reader:
        for connection, recorded, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            heard.setdefault(connection.topic.removeprefix("/front/fucolot/"), []).append(message)
            if header := getattr(message, "header", None):
                assert header.stamp.sec * 10**9 + header.stamp.nanosec == recorded - LATENCY in stamps(COUNT)
    lost = [row["lost"] == "1" for row in rows(result)]
    assert [message.data for message in heard["target_lost"]] == lost
    assert [message.target_lost for message in heard["status"]] == lost
    assert [not message.detections for message in heard["detections"]] == lost
    held = [box(row) for row in rows(result) if row["lost"] == "0"]
    for (x, _, w, _), detection, bearing in zip(held, heard["detection"], heard["bearing"], strict=True):
        assert detection.bbox.center.position.x == pytest.approx(x + w / 2, abs=2e-3)
        assert detection.results[0].hypothesis.class_id == "=car"
        assert bearing.vector.x / bearing.vector.z == pytest.approx((x + w / 2) / (SIZE[0] / 2) - 1, abs=0.01)


def test_a_repeated_picture_has_a_row_but_no_detection_in_the_output_bag(bag):
    from rosbags.highlevel import AnyReader

    rng = np.random.default_rng(0)
    noisy = [cv2.add(frame, rng.integers(0, 6, frame.shape, np.uint8)) for frame in flight(6)[0]]
    write_bag(Path("shutter"), [*noisy[:5], noisy[4], noisy[4], noisy[5]])
    assert track("shutter", "--bag", "out", "-o", "out.csv") == 0
    with AnyReader([Path("out")]) as reader:
        counts = {name: topic.msgcount for name, topic in reader.topics.items()}
    assert len(rows(Path("out.csv"))) == counts["/fucolot/status"] == 8
    assert counts["/fucolot/detection"] == counts["/fucolot/bearing"] == 6


def changed(result, frame, column, change):
    table = rows(result)
    table[frame][column] = change(table[frame][column])
    Path("changed.csv").write_text("\n".join(",".join(row) for row in [table[0], *map(dict.values, table)]))
    return "changed.csv"


@pytest.mark.parametrize(
    ("column", "change"),
    [
        ("x", lambda value: str(float(value) + 0.6)),
        ("h", lambda value: str(float(value) - 3)),
        ("confidence", lambda value: str(float(value) - 0.1)),
        ("lost", lambda _: "1"),
        ("state", lambda _: "LOST"),
    ],
)
def test_expect_names_the_first_frame_that_differs(bag, result, capsys, column, change):
    assert track(bag, "--expect", changed(result, 7, column, change), "-o", "out.csv") == 1
    assert "at frame 7:" in capsys.readouterr().err
    assert Path("out.csv").read_text() == result.read_text()


def test_expect_has_a_tolerance_and_counts_frames(bag, result, capsys):
    assert track(bag, "--expect", changed(result, 7, "y", lambda y: str(float(y) + 2)), "--tolerance", 2) == 0
    assert track(bag, "--expect", result, "--frames", 3, "-o", "short.csv") == 1
    assert track(bag, "--expect", "short.csv", "--frames", 5) == 1
    assert capsys.readouterr().err.count("at frame 3:") == 2


def test_expect_reads_what_a_spreadsheet_saved(bag, result):
    lines = result.read_text().upper().replace(",", ";").replace(".", ",").splitlines()[:6]
    Path("saved.csv").write_bytes("\r\n".join(["Flight 7", "", *lines, ";;;;;;;;"]).encode("utf-16"))
    assert track(bag, "--expect", "saved.csv", "--frames", 5, "--tolerance", 0) == 0


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("missing.mp4", [], "missing.mp4: No such file"),
        ("junk.mp4", [], "junk.mp4: not a video"),
        ("junk.mcap", [], "junk.mcap: not a bag"),
        ("empty", [], "empty: the folder holds neither"),
        ("images", ["--roi", "1,2,3"], "four numbers"),
        ("images", ["--roi", "-500,0,40,40"], "outside the 240x160 image"),
        ("images", ["--roi", "nan,0,40,40"], "finite"),
        ("images", ["--start-frame", 3], "past the end"),
        ("images", ["--set", "detector.enable=false"], "did you mean detector.enabled"),
        ("images", ["--set", "image_timeout=-1"], "between"),
        ("images", ["--params", "junk.mp4"], "junk.mp4"),
        ("images", ["--calibration", "junk.mp4"], "junk.mp4"),
        ("images", ["--expect", "junk.mp4"], "junk.mp4: not a result"),
        ("images", ["--expect", "old.csv"], "old.csv is also an input"),
        ("images", ["-o", "images/1.png"], "is also an input"),
        ("images", ["-o", "old.mp4", "--video", "new.mp4"], "--output writes a CSV"),
        *(("images", ["-o", f"new.{end}"], "would be a CSV") for end in ("KMZ", "json", "xlsx", "csv.gz")),
        *(("images", ["--bag", f"new.{end}"], "a ROS 2 bag") for end in ("bag", "csv", "mcap.zstd")),
        ("images", ["-o", "empty"], "is a folder"),
        ("images", ["--video", "new.gif"], "must end in"),
        ("images", ["--bag", "images"], "exists already"),
    ],
)
def test_bad_input_gets_one_line_and_damages_nothing(result, capsys, source, options, cause):
    write_images(Path("images"), FRAMES[:3])
    Path("empty").mkdir()
    for name in ("junk.mp4", "junk.mcap", "old.mp4", "old.csv"):
        Path(name).write_text(result.read_text() if name == "old.csv" else "junk")
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    assert track(source, "-o", "old.csv", "--video", "old.mp4", "--bag", "new", *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


@pytest.mark.parametrize(
    "output", ["--output=old.csv", "--video=old.avi", "--video=old.mp4", "--video=old.mkv", "--bag=new"]
)
def test_a_full_disk_is_an_error_and_leaves_the_old_output(bag, output):
    for name in (names := ["old.avi", "old.csv", "old.mkv", "old.mp4"]):
        Path(name).write_text("old")
    limit = 1000 if "csv" in output else 15_000
    done = subprocess.run(
        [*COMMAND, "track", bag, "--roi", ROI, output],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    # OpenCV 4.5 cannot silence FFmpeg, whose own complaint starts with its name in brackets.
    (line,) = (line for line in done.stderr.splitlines() if not line.startswith(b"["))
    assert done.returncode == 2 and line.startswith(b"fucolot: error:")
    assert sorted(os.listdir()) == names and {Path(name).read_text() for name in names} == {"old"}


def test_thermal_frames_are_tracked_while_a_hot_spot_enters():
    Path("thermal").mkdir()
    for index, frame in enumerate(FRAMES[:12]):
        counts = 7000 + 4 * frame[..., 2].astype(np.uint16)
        counts[:40, : 10 * index] = 60000
        cv2.imwrite(f"thermal/{index}.png", counts)
    assert track("thermal", "-o", "out.csv") == 0
    for row, truth in zip(rows("out.csv"), TRUTH[:12], strict=True):
        assert row["lost"] == "0" and iou(box(row), truth) > 0.7


def test_the_bearing_of_a_video_comes_from_a_calibration_file():
    from rosbags.highlevel import AnyReader

    Path("camera.yaml").write_text(
        "image_width: 240\nimage_height: 160\ndistortion_coefficients: {data: [0, 0, 0, 0, 0]}\n"
        "camera_matrix: {data: [500, 0, 20, 0, 500, 80, 0, 0, 1]}\n"
        "rectification_matrix: {data: [1, 0, 0, 0, 1, 0, 0, 0, 1]}\n"
        "projection_matrix: {data: [500, 0, 20, 0, 0, 500, 80, 0, 0, 0, 1, 0]}\n"
    )
    assert (
        track(write_images(Path("images"), FRAMES[:1]), "--calibration", "camera.yaml", "--bag", "out") == 0
    )
    with AnyReader([Path("out")]) as reader:
        ((connection, _, data),) = reader.messages(reader.topics["/fucolot/bearing"].connections)
        ray = reader.deserialize(data, connection.msgtype).vector
    assert np.arctan2(ray.x, ray.z) == pytest.approx(0.197, abs=0.002)


@pytest.mark.parametrize("name", ["out", "out.CSV", "out.txt", "out.dat", "flight.mp4.log", "run-0.5"])
def test_any_name_that_promises_no_other_format_takes_the_csv(bag, name):
    assert track(bag, "--frames=1", "-o", name) == 0 and len(rows(name)) == 1


def bearings_in(bag):
    from rosbags.highlevel import AnyReader

    with AnyReader([Path(bag)]) as reader:
        return sum(each.msgcount for each in reader.connections if each.topic == "/fucolot/bearing")


@pytest.mark.parametrize(
    ("infos", "other_images", "is_used"),
    [
        (["/camera/image_raw/camera_info"], [], True),
        (["/camera_info", "/depth/camera_info"], [], True),
        (["/depth/camera_info"], [], False),
        (["/left/camera_info", "/right/camera_info"], [], False),
        (["/right/camera_info"], ["/right/image"], False),
    ],
)
def test_a_camera_info_elsewhere_is_used_if_it_must_be_ours_and_else_named(
    caplog, infos, other_images, is_used
):
    source = write_bag(Path("flight"), FRAMES[:2], topics=[TOPIC, *other_images], info=infos)
    assert track(source, "--topic", TOPIC, "--bag", "out") == 0
    assert bearings_in("out") == 2 * is_used
    assert caplog.text.count("no bearing") == caplog.text.count(infos[0]) == (not is_used)


@pytest.mark.parametrize("output", ["--bag", "--output"])
@pytest.mark.parametrize(
    ("lens", "cause"),
    [
        ("size: [240, 135]\nk: [200, 200, 120, 67]\nd: []", "240x135"),
        ("size: [240, 160]\nk: [200, 200, 120, 80]\nd: [0.9]\ndistortion_model: fov", "'fov'"),
        ("size: [240, 160]\nk: [1, 1, 120, 80]\nd: []", "focal length"),
        ("size: [240, 160]\nk: [0, 0, 0, 0]\nd: []", "focal length"),
    ],
)
def test_a_calibration_that_gives_no_bearing_says_why_once(bag, caplog, output, lens, cause):
    Path("lens.yaml").write_text(lens)
    assert track(bag, "--frames=3", "--calibration=lens.yaml", output, "out") == 0
    (warning,) = caplog.messages
    assert warning.startswith("lens.yaml: no bearing: ") and cause in warning


@pytest.fixture
def long_folder():
    folder = write_images(Path("images"), FRAMES[:1])
    for index in range(2, 5000):
        os.link(folder / "1.png", folder / f"{index}.png")
    return folder


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_leaves_the_old_output(long_folder, number):
    Path("out.csv").write_text("old")
    command = [*COMMAND, "track", long_folder, "--roi", ROI, "-o", "out.csv"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while not any(path.stat().st_size for path in Path().glob(".*/out.csv")):
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 128 + number
    assert Path("out.csv").read_text() == "old" and sorted(os.listdir()) == ["images", "out.csv"]


def test_nohup_keeps_a_run_alive(long_folder):
    command = ["nohup", *COMMAND, "track", long_folder, "--roi", ROI]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGHUP)
        process.terminate()
        process.communicate()
    assert process.returncode == 128 + signal.SIGTERM


def test_a_closed_pipe_ends_quietly(long_folder):
    command = [*COMMAND, "track", long_folder, "--roi", ROI]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"frame,")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 128 + signal.SIGPIPE


def test_help_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True)
    assert b"track" in done.stdout and b"numpy" not in done.stderr


def test_several_boxes_give_a_row_each_and_are_compared(tmp_path, capsys):
    scene = Scene(1, (320, 240))
    scene.distractor.place(-90, 60)
    folder = write_images(tmp_path / "images", [scene.render() for _ in range(4)])
    boxes = [scene.box(), scene.box(scene.distractor)]
    command = ["track", str(folder), *("--roi={},{},{},{}".format(*box) for box in boxes), "--label=a"]
    result, bag = tmp_path / "out.csv", tmp_path / "out.mcap"
    assert main([*command, f"--output={result}", f"--video={tmp_path}/out.mp4", f"--bag={bag}"]) == 0
    assert result.read_text().startswith("frame,stamp,state,lost,confidence,x,y,w,h,target\n")
    rows = list(read_results(result))
    assert [(row.frame, row.target) for row in rows] == [(frame, id) for frame in range(4) for id in (1, 2)]
    assert (
        all(iou(row.box, boxes[row.target - 1]) > 0.8 for row in rows) and b"TargetList" in bag.read_bytes()
    )
    assert main([*command, f"--expect={result}"]) == 0
    assert main([*command[:2], command[3], command[2], f"--expect={result}"]) == 1
    assert main([*command, command[2]]) == 2
    said = capsys.readouterr().err
    assert "frame 0, target 1: x is" in said and "a target already" in said


def test_a_saved_target_or_a_photograph_takes_the_place_of_the_box(bag, capsys):
    assert track(bag, "--label", "car", "--save-target", "car.target", "-o", "first.csv") == 0
    assert Tracker.load("car.target").label == "car"
    x, y, width, height = map(round, TRUTH[0])
    cv2.imwrite("car.png", FRAMES[0][y : y + height, x : x + width])
    for source in ("car.target", "car.png"):
        assert main(["track", str(bag), "--target", source, "-o", "again.csv"]) == 0
        first, *_, last = read_results(Path("again.csv"))
        assert first.state == "LOST" and last.state == "TRACKING" and iou(last.box, TRUTH[-1]) > 0.5
    photograph = Path("car.png").read_bytes()
    assert main(["track", str(bag), "--target", "car.png", "--save-target", "car.png"]) == 2
    assert "would be overwritten" in capsys.readouterr().err and Path("car.png").read_bytes() == photograph
