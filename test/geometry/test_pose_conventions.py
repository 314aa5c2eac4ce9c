"""Each stack's messages, as plain objects. test/ros/test_stacks.py sends the usual ones to the real node.

The aircraft is 7 m east and 8 m north of the origin and 50 m up, with its nose to the north. Its camera looks
45° down, so it sees a point that is 50 m from it on the ground.
"""

import math
from types import SimpleNamespace as Fields

import pytest
from locator_bench import EPOCH, FACING_NORTH, HALF, LEVEL, LocatorBench, fixed
from pytest import approx

COS, SIN = math.cos(math.pi / 8), math.sin(math.pi / 8)
NORTH, EAST, WEST = (7, 58, 0), (57, 8, 0), (-43, 8, 0)
DOWN_FLU, DOWN_FRD = (0, SIN, 0, COS), (0, -SIN, 0, COS)
LEFT_AND_DOWN_FLU = -HALF * SIN, HALF * SIN, HALF * COS, HALF * COS
RIGHT_AND_DOWN_FRD = HALF * SIN, -HALF * SIN, HALF * COS, HALF * COS
NORTH_NOSE_DOWN = LEFT_AND_DOWN_FLU
"""In east-north-up, north is to the left."""


def named(values):
    return Fields(**dict(zip("xyzw", values, strict=False)))


def header(frame, time):
    return Fields(frame_id=frame, stamp=Fields(sec=EPOCH + int(time), nanosec=round(time % 1 * 1e9)))


def odometry(frame="map", place=(7, 8, 50), turn=FACING_NORTH, body="base_link", speed=0.0, time=1):
    pose, twist = Fields(position=named(place), orientation=named(turn)), Fields(linear=named((speed, 0, 0)))
    fields = {"child_frame_id": body, "pose": Fields(pose=pose), "twist": Fields(twist=twist)}
    return "odometry", "nav_msgs/msg/Odometry", Fields(header=header(frame, time), **fields)


def px4(time=1, **fields):
    usual = {"position": (8, 7, -50), "q": (1, 0, 0, 0), "velocity": (0, 0, 0), "reset_counter": 0}
    stamps = {"timestamp": (EPOCH + 9) * 10**6, "timestamp_sample": EPOCH * 10**6 + round(time * 1e6)}
    return "odometry", "px4_msgs/msg/VehicleOdometry", Fields(**usual | stamps | {"pose_frame": 1} | fields)


def dji_position(health=1):
    fields = {"position": named((7, 8, 50)), "x_health": health, "y_health": 1, "z_health": 0}
    return "odometry", "psdk_interfaces/msg/PositionFused", Fields(header=header("psdk_map_enu", 1), **fields)


def quaternion(turn, frame="", topic="gimbal_attitude"):
    return (
        topic,
        "geometry_msgs/msg/QuaternionStamped",
        Fields(header=header(frame, 1), quaternion=named(turn)),
    )


def angles(*values, frame="psdk_gimbal_base_link"):
    message = Fields(header=header(frame, 1), vector=named(values))
    return "gimbal_attitude", "geometry_msgs/msg/Vector3Stamped", message


def status(flags, turn=RIGHT_AND_DOWN_FRD, failure=0, rate=math.nan, time=1):
    message = Fields(header=header("base_link_frd", time), flags=flags, q=named(turn), failure_flags=failure)
    message.angular_velocity_x, message.angular_velocity_y, message.angular_velocity_z = 0.0, 0.0, rate
    return "gimbal_attitude", "mavros_msgs/msg/GimbalDeviceAttitudeStatus", message


def hearing(values, *messages):
    bench = LocatorBench(values)
    for message in messages:
        bench.reader.read(*message)
    return bench


NED = {"place": (8, 7, -50), "turn": LEVEL}
FACING_WEST = odometry(turn=(0, 0, 1, 0))


@pytest.mark.parametrize(
    ("values", "messages", "place"),
    [
        (fixed(45), [odometry("odom_ned", **NED)], NORTH),
        (fixed(45) | {"odometry_axes": "ned", "ground_height": 10}, [odometry("world", **NED)], (7, 48, 10)),
        (fixed(45) | {"odometry_axes": "enu"}, [odometry("odom_ned")], NORTH),
        (fixed(45), [odometry("planned")], NORTH),
        (fixed(45), [odometry(turn=(HALF, HALF, 0, 0), body="base_link_frd")], NORTH),
        (fixed(45), [px4(q=(HALF, 0, 0, HALF))], EAST),
        (fixed(0), [px4(q=(COS, 0, -SIN, 0))], NORTH),
        (fixed(90), [px4(q=(COS, SIN, 0, 0))], WEST),  # A roll to the right turns the belly to the left.
        (fixed(45), [px4(timestamp=(EPOCH + 1) * 10**6, timestamp_sample=0)], NORTH),
        (fixed(45), [dji_position(), quaternion(FACING_NORTH, "psdk_base_link", "aircraft_attitude")], NORTH),
        ({}, [dji_position(), angles(0, math.pi / 4, 0)], EAST),
        ({}, [odometry("map_ned", **NED), angles(0, math.pi / 4, math.pi)], WEST),
        ({"gimbal_frame": "ned"}, [odometry(), angles(0, -math.pi / 4, math.pi / 2)], EAST),
        ({}, [odometry(), quaternion(RIGHT_AND_DOWN_FRD, "map_ned")], EAST),
        ({}, [odometry("map_ned", **NED), quaternion(RIGHT_AND_DOWN_FRD, "map_ned")], EAST),
        ({}, [odometry("map_ned", **NED), quaternion(DOWN_FLU, "map")], EAST),
        ({"gimbal_frame": "enu"}, [odometry(), quaternion(DOWN_FLU, "gimbal")], EAST),
        ({"gimbal_frame": "ned"}, [px4(), quaternion(DOWN_FRD)], NORTH),
        # The aircraft's nose is 45° down, which only a gimbal without levelling shares.
        ({"gimbal_frame": "heading"}, [odometry(turn=NORTH_NOSE_DOWN), quaternion(LEFT_AND_DOWN_FLU)], WEST),
        ({"gimbal_frame": "airframe"}, [odometry(turn=NORTH_NOSE_DOWN), quaternion(LEVEL)], NORTH),
        ({"gimbal_frame": "airframe"}, [odometry(), quaternion(RIGHT_AND_DOWN_FRD, "base_link_frd")], EAST),
        *(({}, [FACING_WEST, status(flags)], NORTH) for flags in (0, 12, 32, 32 | 16)),
        *(({}, [FACING_WEST, status(flags)], EAST) for flags in (16, 64, 64 | 16)),
        ({}, [odometry(turn=NORTH_NOSE_DOWN), status(32, failure=2)], EAST),  # A limit spoils nothing.
        ({}, [px4(pose_frame=2), status(32)], EAST),
    ],
)
def test_the_place_by_hand(values, messages, place):
    bench = hearing(values, *messages)
    assert bench.place(1) == approx(place, abs=1e-6) and not bench.warnings


@pytest.mark.parametrize(
    ("values", "messages", "cause"),
    [
        (fixed(45), [odometry("world", **NED)], "north-east-down, set odometry_axes"),
        (fixed(45), [px4(position=(math.nan, 0, -50))], "NaN"),
        (fixed(45), [px4(q=(math.nan, 0, 0, 0))], "NaN"),
        (fixed(45), [px4(pose_frame=0)], "pose_frame 0"),
        (fixed(45), [dji_position()], "aircraft_attitude is missing"),
        ({}, [dji_position(), status(32)], "aircraft_attitude is missing"),
        ({}, [dji_position(health=0), angles(0, 1, 0)], "not valid"),
        ({}, [odometry(), angles(0, 45, 90)], "not in radians"),
        ({}, [odometry(), angles(0, math.nan, 0)], "NaN"),
        ({}, [odometry(), quaternion(DOWN_FLU, "base_link")], "set gimbal_frame"),
        ({}, [odometry(), status(32, failure=8)], "failure"),
        ({}, [px4(pose_frame=2), status(64)], "heading is arbitrary"),
        ({}, [odometry(), status(64, rate=0.3, time=0.6), status(64, rate=0.3)], "gimbal_attitude is frozen"),
        (fixed(45), [odometry(speed=5.0, time=0.6), odometry(speed=5.0)], "odometry is frozen"),
        (fixed(45), [px4(time, velocity=(0, 5, 0)) for time in (0.6, 1)], "odometry is frozen"),
    ],
)
def test_no_place_rather_than_a_wrong_one(values, messages, cause):
    bench = hearing(values, *messages)
    assert not bench.point(1) and cause in bench.refusal()


@pytest.mark.parametrize("rate", [0.0, 0.01, math.nan])
def test_a_gimbal_at_rest_may_repeat_itself(rate):
    bench = hearing({}, odometry(), status(64, rate=rate, time=0.1), status(64, rate=rate))
    assert bench.place(1) == approx(EAST)


@pytest.mark.parametrize(
    ("message", "assumed"),
    [
        (quaternion(DOWN_FLU), "east-north-up frame 'map'"),
        (angles(0, math.pi / 4, 0, frame=""), "east-north-up"),
    ],
)
def test_an_assumed_frame_is_named_once(message, assumed):
    bench = hearing({}, odometry(), message, message)
    (warning,) = bench.warnings
    assert assumed in warning and "gimbal_frame" in warning and bench.place(1) == approx(EAST)


def test_px4s_count_of_resets_reaches_the_pose():
    bench = hearing(
        fixed(45), px4(1, reset_counter=255), px4(1.1, reset_counter=0), px4(1.2, reset_counter=0)
    )
    before, during, after, later = (bench.poses.camera_at(EPOCH + t).resets for t in (1, 1.05, 1.12, 1.15))
    assert before != during != after == later


def test_an_old_px4_msgs_is_named():
    bench = hearing(fixed(45), ("odometry", "px4_msgs/msg/VehicleOdometry", Fields(timestamp=1, x=0.0)))
    assert "version of px4_msgs" in bench.warnings[0]
