"""A bag of a camera 50 m above its origin, which looks 45° down to the north, and moves east at 2 m/s."""

import math
from dataclasses import replace

import numpy as np
from recordings import PERIOD, START, TOPIC, messages, rosbag2, typestore

HALF = math.sqrt(0.5)


def make(name, **fields):
    return typestore().types[name.replace("/", "/msg/")](**fields)


def poses(seconds, place=(46.05, 14.5), delay=0.0, topics=("/pose", "/gimbal/attitude", "/gps/fix")):
    """Yield (topic, time, message) at 50 Hz, with fixes at 5 Hz. They are recorded `delay` seconds late."""
    for step in range(-2, round(50 * seconds) + 2):
        stamp, east = START + step * 20_000_000 + 3_000_000, step * 0.04 + 0.006
        time = make("builtin_interfaces/Time", sec=stamp // 10**9, nanosec=stamp % 10**9)
        header = make("std_msgs/Header", stamp=time, frame_id="map")
        north = make("geometry_msgs/Quaternion", x=0.0, y=0.0, z=HALF, w=HALF)
        pose = make(
            "geometry_msgs/Pose",
            position=make("geometry_msgs/Point", x=east, y=0.0, z=50.0),
            orientation=north,
        )
        down = replace(north, x=-0.270598, y=0.270598, z=0.653281, w=0.653281)
        fix = make(
            "sensor_msgs/NavSatFix",
            header=header,
            status=make("sensor_msgs/NavSatStatus", status=0, service=1),
            latitude=place[0],
            longitude=place[1] + east / 111_400 / math.cos(math.radians(place[0])),
            altitude=400.0,
            position_covariance=np.eye(3).ravel(),
            position_covariance_type=2,
        )
        each = (
            make("geometry_msgs/PoseStamped", header=header, pose=pose),
            make("geometry_msgs/QuaternionStamped", header=header, quaternion=down),
            None if step % 10 else fix,
        )
        for topic, message in zip(topics, each, strict=True):
            if topic and message:
                yield topic, stamp + round(delay * 1e9), message


def write_records(path, records, storage="mcap"):
    """Write (topic, time, message) in the order given."""
    types, connections = typestore(), {}
    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()]) as writer:
        for topic, time, message in records:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=types)
            writer.write(connections[topic], time, types.serialize_cdr(message, message.__msgtype__))
    return path


def write_flight(path, frames, more=(), **options):
    records = [*messages(frames, [TOPIC]), *poses(len(frames) * PERIOD / 1e9, **options), *more]
    return write_records(path, sorted(records, key=lambda record: record[1]))
