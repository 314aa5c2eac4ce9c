"""`fucolot track` with poses, from a bag or from DJI's subtitles."""

import json
import math
from pathlib import Path

import pytest
from flights import make, poses, write_flight, write_records
from pytest import approx
from recordings import ROI, START, flight, messages, write_bag

from fucolot_ros.cli.main import main
from fucolot_ros.io.results import read_results
from fucolot_ros.io.video.files import VideoWriter

FRAMES, _ = flight(24, range(12, 18))
NORTH = 48.3
"""The first box is in the middle of the picture, which is 50 m north. Its footprint is nearer."""


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_flight(tmp_path_factory.mktemp("input") / "flight", FRAMES)


def track(source, *options):
    return main(["track", str(source), "--roi", ROI, *map(str, options)])


def positions(source, *options):
    assert track(source, "-o", "out.csv", *options) == 0
    return [row.position for row in read_results(Path("out.csv"))]


def test_positions_are_added_only_if_asked_for_and_with_the_same_bytes_each_time(bag):
    for name in "ab":
        assert (
            track(bag, "-o", f"{name}.csv", *(f"-o{name}.{each}" for each in ("geojson", "kml", "gpx"))) == 0
        )
    for path in Path().glob("a.*"):
        assert path.read_bytes() == path.with_stem("b").read_bytes()
    assert track(bag, "-o", "plain.csv") == 0
    plain, located = (Path(name).read_text().splitlines() for name in ("plain.csv", "a.csv"))
    assert [line.split(",") for line in plain] == [line.split(",")[:9] for line in located]
    assert located[0].endswith(",h,east,north,up,error,latitude,longitude,altitude,fix_error")
    rows = list(read_results(Path("a.csv")))
    assert [row.position is None for row in rows] == [row.lost for row in rows]
    first = rows[0].position
    assert first[:3] == approx((0, NORTH, 0), abs=0.5) and first.altitude == 350
    assert first[4:6] == approx((46.05 + first.north / 111_160, 14.5), abs=1e-7)
    assert first.fix_error == approx(math.hypot(first.error, 1, 1), abs=0.002)
    paths = json.loads(Path("a.geojson").read_text())["features"]
    assert [each["properties"]["kind"] for each in paths] == ["path", "path", "last seen"]
    assert paths[-1]["geometry"]["coordinates"][1::-1] == approx(rows[-1].position[4:6], abs=1e-7)


def test_late_poses_a_fixed_camera_and_a_part_of_the_bag_give_the_same(bag):
    expected = positions(bag, "--locate")
    late = write_flight(Path("late"), FRAMES, delay=0.6, topics=("/pose", None, "/gps/fix"))
    for ours, theirs in zip(
        positions(late, "--camera-pitch-down=45", "--frames=9"), expected[:9], strict=True
    ):
        assert ours[:4] == approx(theirs[:4], abs=0.002)


def test_expect_holds_positions_by_itself(bag, capsys):
    positions(bag, "--locate")
    assert track(bag, "--expect=out.csv", "--position-tolerance=0") == 0
    assert track(bag, "--expect=out.csv", "--set=ground_height=1") == 1
    assert "frame 0: the position is 1." in capsys.readouterr().err
    assert track(write_flight(Path("moved"), FRAMES, place=(46.05001, 14.5)), "--expect=out.csv") == 1
    assert "latitude and longitude is 1.11" in capsys.readouterr().err


@pytest.mark.parametrize("section", ["/**", "/uav/fucolot_locator"])
def test_the_locators_parameters_come_from_the_same_file(bag, section):
    tracker = "/uav/fucolot:\n  ros__parameters: {image_timeout: 2.0}\n"
    Path("p.yaml").write_text(f"{tracker}{section}:\n  ros__parameters: {{ground_height: -7.0}}\n")
    assert positions(bag, "--locate", "--params=p.yaml", "--frames=1")[0].up == -7


def test_terrain_is_used_and_never_overwritten(bag):
    from terrains import write_ground

    write_ground("hill.kml", lambda east, north: 700 + north)
    first = positions(bag, "--terrain=hill.kml", "--frames=1")[0]
    assert first.up == approx(first.north, abs=0.01) and 20 < first.north < 25
    assert track(bag, "--terrain=hill.kml", "-o", "hill.kml") == 2


def test_our_own_outputs_commands_and_bearings_are_not_taken_for_poses(capsys):
    more = [*poses(0, topics=("/mavros/setpoint_position/local", None, "/fucolot_locator/fix"))]
    vector = make("geometry_msgs/Vector3", x=0.0, y=0.0, z=1.0)
    more += [
        (
            "/fucolot/bearing",
            START,
            make("geometry_msgs/Vector3Stamped", header=more[0][2].header, vector=vector),
        )
    ]
    assert positions(write_flight(Path("all"), FRAMES[:2], more), "--locate")[0]
    assert (
        "odometry from /pose, gimbal_attitude from /gimbal/attitude, fix from /gps/fix"
        in capsys.readouterr().err
    )


@pytest.mark.parametrize(
    ("options", "arguments", "cause"),
    [
        ({"topics": (None, "/gimbal", "/fix")}, [], "no odometry is found"),
        ({"topics": ("/pose", None, "/fix")}, [], "give --camera-pitch-down"),
        ({"topics": ("/pose", "/gimbal", None)}, [], "no fix is found"),
        ({"more": list(poses(0, topics=("/other", None, None)))}, [], "--pose-topic: /other, /pose"),
        ({}, ["--fix-topic=/pose"], "there is on: /gps/fix"),
        ({}, ["--camera-pitch-down=0"], "nothing can be put on the map: no position: the target is"),
        ({"place": (0.0, math.nan)}, [], "fix holds no usable latitude"),
        ({}, ["--set=mount.pitch_down=x"], "must be a number"),
    ],
)
def test_a_map_that_cannot_be_made_names_the_cause_and_keeps_the_old_one(options, arguments, cause, capsys):
    Path("map.gpx").write_text("old")
    assert track(write_flight(Path("flight"), FRAMES[:2], **options), "-o", "map.gpx", *arguments) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1] and Path("map.gpx").read_text() == "old"


def test_a_bag_without_a_lens_is_refused_at_once(capsys):
    more = list(poses(1))

    write_records(Path("blind"), sorted([*messages(FRAMES[:2], info=None), *more], key=lambda each: each[1]))
    assert track("blind", "--locate") == 2 and "give --calibration or --fov" in capsys.readouterr().err
    assert track(write_bag(Path("plain"), FRAMES[:2]), "--locate") == 2


def bracketed(index, yaw=90.0, zoom=1.0):
    return (
        f'<font size="28">FrameCnt: {index + 1}\n2026-05-27 13:10:00.015\n[focal_len: 24.00] '
        f"[dzoom_ratio: {zoom:.2f}], [latitude: -34.200000] [longitude: -58.800000] "
        f"[rel_alt: 50.000 abs_alt: -124.744] [gb_yaw: {yaw} gb_pitch: -45.0 gb_roll: 0.0] </font>"
    )


def phantom(index, yaw=90.0):
    return (
        "F/5.6, GPS (-58.800000, -34.200000, 15), HOME (-58.801000, -34.200000, 7.60m), D 92.20m, H 50.00m, "
        f"H.S 0.00m/s, F.PRY (2.7°, -7.0°, 10.1°), G.PRY (-45.0°, 0.0°, {yaw}°)"
    )


def write_video(text_of, milliseconds=100, count=12, encoding="utf-8", newline="\n"):
    with VideoWriter(Path("DJI_0001.avi"), 10) as video:
        for frame in FRAMES[:12]:
            video.write(frame)
    times = [f"00:00:{n * milliseconds // 1000:02},{n * milliseconds % 1000:03}" for n in range(count + 1)]
    cues = (f"{n + 1}\n{times[n]} --> {times[n + 1]}\n{text_of(n)}\n\n" for n in range(count))
    Path("DJI_0001.SRT").write_text("".join(cues), encoding, newline=newline)
    return "DJI_0001.avi"


@pytest.mark.parametrize(
    ("text_of", "options", "east"),
    [
        (bracketed, {}, 0),
        (bracketed, {"encoding": "utf-16", "newline": "\r\n"}, 0),
        (phantom, {"milliseconds": 1001, "count": 3}, 92.2),
        (phantom, {"milliseconds": 1000, "count": 3, "encoding": "cp1252"}, 92.2),
    ],
)
def test_a_dji_video_is_located_by_its_subtitles(text_of, options, east):
    found = positions(write_video(text_of, **options), "--fov=90", "-o", "map.gpx")
    assert all(found) and found[0][:3] == approx((east + NORTH, 0, 0), abs=0.5)
    assert found[0][4:6] == approx((-34.2, -58.8 + (found[0].east - east) / 92_170), abs=2e-6)
    # The file's altitude cannot be trusted, and its times have no zone.
    assert math.isnan(found[0].altitude) and not any(
        tag in Path("map.gpx").read_text() for tag in ("<ele", "<time")
    )


@pytest.mark.parametrize(
    ("text_of", "options", "cause"),
    [
        (lambda n: bracketed(n, zoom=1 + (n > 5)), {}, "has zoomed"),
        (lambda n: bracketed(n)[: 999 if n < 6 else -30], {}, "has no gimbal angles"),
        (lambda n: phantom(n, yaw=90 + 9 * (n > 1)), {"milliseconds": 500}, "turns too fast"),
    ],
)
def test_subtitles_that_stop_telling_the_direction_give_no_position(text_of, options, cause, caplog):
    found = positions(write_video(text_of, **options), "--fov=90", "--locate")
    assert all(found[:5]) and not any(found[6:]) and cause in caplog.text


@pytest.mark.parametrize(
    ("text", "arguments", "cause"),
    [
        ("[latitude: 59.3] [longitude: 18.2] [rel_alt: 1.3 abs_alt: 132.8]", [], "has no gimbal angles"),
        ("GPS(39.906217,116.391305,69.800) BAROMETER(91.2)", [], "has no gimbal angles"),
        (bracketed(0).replace("-34.2", "0.0").replace("-58.8", "0.0"), [], "has no satellite fix"),
        (bracketed(0).replace("rel_alt: 50.000", "rel_alt: 50,5"), [], "has no height"),
        (bracketed(0), ["--camera-pitch-down=45"], "leave out"),
        (bracketed(0), ["--terrain=ground.tif"], "give --take-off"),
        (bracketed(0), [], "give --calibration or --fov"),
    ],
)
def test_what_the_subtitles_lack_is_named(text, arguments, cause, capsys):
    if "--terrain=ground.tif" in arguments:
        pytest.importorskip("terrains").write_ground("ground.tif", lambda east, north: east)
    assert track(write_video(lambda n: text), "--locate", *arguments) == 2
    assert cause in capsys.readouterr().err


def test_subtitles_count_their_heights_from_the_take_off_point():
    pytest.importorskip("terrains").write_ground(
        "a.tif", lambda east, _: 300 - east / 5, (-34.2, -58.8), "EPSG:32721"
    )
    first = positions(write_video(bracketed), "--fov=90", "--terrain=a.tif", "--take-off=-34.2,-58.801")[0]
    assert first.up == approx(-first.east / 5, abs=0.02) and first.east > 160
