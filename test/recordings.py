"""Small recordings of a generated flight, in every kind of container."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.calibration_file import camera_info

rosbag1 = pytest.importorskip("rosbags.rosbag1")
rosbag2 = pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")

TOPIC = "/camera/image_raw"
SIZE = (240, 160)
ROI = "94,66,52,28"
START = 1_700_000_000_123_456_789
PERIOD = 50_000_000
LATENCY = 7_000_000


@cache
def flight(count=12, hidden=range(0)):
    """The frames, and the target's true boxes."""
    scene, frames, boxes = Scene(1, SIZE), [], []
    for index in range(count):
        scene.target.present = index not in hidden
        frames.append(scene.render())
        boxes.append(scene.box())
        scene.target.move(1.5, 0.5)
        scene.camera.move(0.5, 0.25)
    return frames, boxes


def stamps(count):
    return [START + index * PERIOD for index in range(count)]


@cache
def typestore(ros1=False):
    return typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_JAZZY)


def messages(frames, topics=(TOPIC,), ros1=False, info=("/camera/camera_info",), first=0, only=None):
    """Yield (topic, time, message): PNG on topics named /compressed, else rgb8. None is a short buffer.

    `info` lists camera_info's topics, of which one with "depth" has another frame.
    `only` lists the numbers of the frames to keep.
    """

    def make(name, **fields):
        return typestore(ros1).types[name](**fields)

    for index, frame in enumerate(frames, first):
        if only is not None and index not in only:
            continue
        stamp = START + index * PERIOD
        time = make("builtin_interfaces/msg/Time", sec=stamp // 10**9, nanosec=stamp % 10**9)
        header = make(
            "std_msgs/msg/Header", stamp=time, frame_id="optical", **({"seq": index} if ros1 else {})
        )
        for topic in topics:
            if topic.endswith("/compressed"):
                data = cv2.imencode(".png", frame)[1].ravel()
                image = make("sensor_msgs/msg/CompressedImage", header=header, format="", data=data)
            else:
                data = np.zeros(9, np.uint8) if frame is None else frame[..., ::-1].ravel()
                layout = {"width": SIZE[0], "height": SIZE[1], "step": 3 * SIZE[0], "is_bigendian": 0}
                image = make("sensor_msgs/msg/Image", header=header, encoding="rgb8", data=data, **layout)
            yield topic, stamp + LATENCY, image
        for topic in info or ():
            fields = vars(camera_info(*SIZE, 90))
            fields["roi"] = make("sensor_msgs/msg/RegionOfInterest", **vars(fields["roi"]))
            for name in "dkrp":
                fields[name.upper() if ros1 else name] = np.array(fields.pop(name))
            own = replace(header, frame_id="depth") if "depth" in topic else header
            message = make("sensor_msgs/msg/CameraInfo", header=own, **fields)
            yield topic, stamp + LATENCY + 1, message
        yield "/armed", stamp + LATENCY + 2, make("std_msgs/msg/Bool", data=True)


def write_bag(path, frames, storage="mcap", compression=None, **options):
    """`storage` is mcap, sqlite3 or ros1; `compression` a mode of ROS 2, or a format of ROS 1."""
    ros1 = storage == "ros1"
    if ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression.upper()])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage.upper()])
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD
            )
    types, connections = typestore(ros1), {}
    serialize = types.serialize_ros1 if ros1 else types.serialize_cdr
    with writer:
        for topic, time, message in messages(frames, ros1=ros1, **options):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=types)
            writer.write(connections[topic], time, serialize(message, message.__msgtype__))
    return path


def record_like_humble(file, frames, journal="MEMORY"):
    """Humble's tables, which hold no definitions. Returns the database, still open."""
    database = sqlite3.connect(file)
    database.executescript(f"""
        PRAGMA journal_mode = {journal};
        CREATE TABLE schema(schema_version INTEGER PRIMARY KEY, ros_distro TEXT);
        INSERT INTO schema VALUES (3, 'humble');
        CREATE TABLE topics(
            id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT,
            offered_qos_profiles TEXT);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);
        CREATE INDEX timestamp_idx ON messages (timestamp ASC);
    """)
    ids = {}
    for topic, time, message in messages(frames):
        if topic not in ids:
            row = (topic, message.__msgtype__)
            ids[topic] = database.execute("INSERT INTO topics VALUES (NULL, ?, ?, 'cdr', '')", row).lastrowid
        data = bytes(typestore().serialize_cdr(message, message.__msgtype__))
        database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", (ids[topic], time, data))
        database.commit()
    return database


def write_humble_bag(folder, frames):
    folder.mkdir()
    with closing(record_like_humble(folder / "flight_0.db3", frames)):
        write_metadata(folder, ["flight_0.db3"])
    return folder


def write_split_bag(folder, frames, storage="mcap", compression=None):
    """One file a frame, so that flight_10 has to follow flight_9."""
    folder.mkdir()
    names = []
    for index, frame in enumerate(frames):
        part = write_bag(folder.with_name(f"part{index}") / "b", [frame], storage, compression, first=index)
        (file,) = part.glob("b.*")
        names.append(file.rename(folder / f"flight_{index}{''.join(file.suffixes)}").name)
    write_metadata(folder, names)
    return folder


def write_metadata(folder, names):
    text = f"rosbag2_bagfile_information:\n  version: 5\n  relative_file_paths: {names}\n"
    (folder / "metadata.yaml").write_text(text)


def write_images(folder, frames):
    folder.mkdir()
    for index, frame in enumerate(frames, start=1):
        cv2.imwrite(str(folder / f"{index}.png"), frame)
    return folder
