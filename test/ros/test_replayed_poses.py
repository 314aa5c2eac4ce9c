"""Bags with poses: each stack's messages in `fucolot track`, and `fucolot play` into the real locator."""

import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
import test_stacks as stacks
from flights import poses, write_flight
from geometry_msgs.msg import PoseStamped
from harness import PATIENCE, PATIENT, Process, executable, stamp_of, wait_until
from nav_msgs.msg import Odometry
from pytest import approx
from rclpy.serialization import serialize_message
from recordings import ROI, flight, record_like_humble, stamps
from sensor_msgs.msg import Image, NavSatFix

from fucolot_ros.cli.main import main
from fucolot_ros.io.results import read_results

FRAMES, _ = flight(12)


def offline(bag, *options):
    result = Path(f"{bag}.csv")
    assert main(["track", str(bag), "--locate", "-o", str(result), *options]) == 0
    return [row.position for row in read_results(result)]


def record(path, stack):
    """As Humble does, with no definitions. Return the types by topic."""
    kinds = {topic: type(message) for topic, message in stack(0).items()}
    with closing(record_like_humble(path, FRAMES[:3])) as database, database:
        for topic, kind in kinds.items():
            row = f"/uav/{topic}", f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            key = database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', '')", row).lastrowid
            for stamp in (each - 20_000_000 for each in stamps(4)):
                row = key, stamp, serialize_message(stack(stamp)[topic])
                database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", row)
    return kinds


@pytest.mark.parametrize(
    ("stack", "option", "place"),
    [
        (stacks.mavros, "--camera-pitch-down=45", (7, 58)),
        (stacks.mavros_with_gimbal, "--locate", (57, 8)),
        (stacks.ardupilot, "--camera-pitch-down=45", (7, 58)),
        (stacks.px4, "--camera-pitch-down=45", (7, 58)),
        (stacks.dji, "--set=mount.offset=[2,0,0]", (57, 10)),
        (stacks.north_east_down, "--camera-pitch-down=45", (7, 58)),
    ],
)
def test_each_stacks_bag_is_located_and_played_as_recorded(rig, tmp_path, stack, option, place):
    kinds = record(bag := tmp_path / "flight.db3", stack)
    assert offline(bag, f"--roi={ROI}", "--fov=1", option)[0][:2] == approx(place, abs=0.15)
    heard = {topic: rig.listen(kind, topic) for topic, kind in kinds.items()}
    rig.listen(Image, "image")
    player = rig.run(executable("fucolot"), "play", str(bag), "--publish-as=image", "--wait", "--locate")
    assert player.popen.wait(PATIENCE) == 0
    wait_until(lambda: all(len(each) == 4 for each in heard.values()), "every pose")
    for topic, message in stack(stamps(1)[0] - 20_000_000).items():
        assert heard[topic][0] == message


def test_play_keeps_the_bags_topics_and_leaves_out_commands_and_what_is_in_doubt(rig, tmp_path):
    pose, command, fix = (f"{rig.namespace}/{name}" for name in ("pose", "setpoint", "fix"))
    more = poses(0.1, topics=(command, None, f"{fix}_raw"))
    bag = write_flight(tmp_path / "flight", FRAMES[:2], more, topics=(pose, None, fix))
    heard = [rig.listen(PoseStamped, pose), rig.listen(PoseStamped, command), rig.listen(NavSatFix, fix)]
    rig.listen(Image, "image")
    player = rig.run(executable("fucolot"), "play", str(bag), "--publish-as=image", "--wait")
    assert player.popen.wait(PATIENCE) == 0 and "--fix-topic" in player.log
    wait_until(lambda: len(heard[0]) == 9, "the poses")
    assert not heard[1] and not heard[2]


def assert_as_offline(rig, positions, fixes, rows):
    """Up to the first frame that a busy tracker has skipped."""
    live = {stamp_of(each): each for each in positions}
    on_earth = {stamp_of(each): each for each in fixes}
    tracked = {stamp_of(each) for each in rig.statuses}
    unbroken = list(zip(stamps(len(rows)), rows, strict=True))
    unbroken = unbroken[: next((n for n, (stamp, _) in enumerate(unbroken) if stamp not in tracked), None)]
    assert unbroken
    for stamp, row in unbroken:
        point, fix = live[stamp].pose.pose.position, on_earth[stamp]
        assert (point.x, point.y, point.z) == approx(row[:3], abs=0.002)
        assert (fix.latitude, fix.longitude) == approx(row[4:6], abs=3e-8)
        assert fix.altitude == approx(row.altitude, abs=0.002) and fix.status.status == 0
        assert np.sqrt(fix.position_covariance[0] + fix.position_covariance[4]) == approx(
            row.fix_error, abs=0.01
        )


def test_the_live_locator_on_terrain_says_what_the_replay_says(rig, tmp_path):
    terrain = pytest.importorskip("terrains").write_ground(
        tmp_path / "a.tif", lambda east, north: 500 - north / 5
    )
    bag = write_flight(tmp_path / "flight", FRAMES)
    positions, fixes = (
        rig.listen(Odometry, "fucolot_locator/position"),
        rig.listen(NavSatFix, "fucolot_locator/fix"),
    )
    rig.start(PATIENT | {"roi": ROI})
    rig.run(executable("locator_node"), parameters={"terrain": terrain}, remappings={"/tf": "tf"})
    options = "--publish-as=image", "--wait", "--locate", "--rate=0.25"
    assert rig.run(executable("fucolot"), "play", str(bag), *options).popen.wait(PATIENCE) == 0
    wait_until(lambda: fixes and stamp_of(fixes[-1]) == stamps(12)[-1], "the last fix")
    rows = offline(bag, f"--roi={ROI}", f"--terrain={terrain}")
    assert_as_offline(rig, positions, fixes, rows)
    assert rows[0].up < -10 and fixes[0].header.frame_id == positions[0].child_frame_id


def test_the_locator_refuses_a_bad_terrain_at_the_start(rig, tmp_path):
    pytest.importorskip("terrains")
    locator = rig.run(executable("locator_node"), parameters={"terrain": tmp_path / "none.tif"})
    assert (
        locator.popen.wait(PATIENCE) == 2 and "not a file" in locator.log and "Traceback" not in locator.log
    )


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_replay_launch_file_locates(rig, tmp_path):
    bag = write_flight(tmp_path / "flight", FRAMES, topics=(f"{rig.namespace}/pose", "/gimbal", "/gps"))
    positions, fixes = (
        rig.listen(Odometry, "fucolot_locator/position"),
        rig.listen(NavSatFix, "fucolot_locator/fix"),
    )
    arguments = [f"input:={bag}", f"roi:={ROI}", f"namespace:={rig.namespace}", "rate:=0.25", "locate:=true"]
    arguments += [f"odometry_topic:={rig.namespace}/pose"]
    rig.processes.append(launch := Process(["ros2", "launch", "fucolot_ros", "replay.launch.py", *arguments]))
    assert launch.popen.wait(PATIENCE) == 0 and "Traceback" not in launch.log
    assert_as_offline(rig, positions, fixes, offline(bag, f"--roi={ROI}"))
