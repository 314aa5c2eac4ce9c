"""Every kind of bag gives the same frames, and a damaged one gives those that it still has."""

import logging
import os
import shutil
import struct
from contextlib import closing

import numpy as np
import pytest
from recordings import (
    TOPIC,
    flight,
    record_like_humble,
    stamps,
    write_bag,
    write_humble_bag,
    write_split_bag,
)

from fucolot_ros.io.bags.writer import write_bag as write_output_bag
from fucolot_ros.io.sources import open_recording
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder

FRAMES, _ = flight(24)
KINDS = [
    *((storage, mode) for storage in ("mcap", "sqlite3") for mode in (None, "file", "message")),
    ("mcap", "storage"),
    *(("ros1", method) for method in (None, "lz4", "bz2")),
]


def read(path, topic=None):
    """Return how many frames there are, having checked that they are the flight's first ones."""
    with closing(open_recording(path, topic)) as recording:
        shots = list(recording.shots())
    assert [shot.stamp for shot in shots] == stamps(len(shots))
    for shot, frame in zip(shots, FRAMES, strict=False):
        np.testing.assert_array_equal(shot.decode(ImageDecoder()), frame)
        assert shot.frame_id == "optical" and shot.camera_info.k[0] == pytest.approx(120)
    return len(shots)


def warnings(caplog):
    return [record for record in caplog.records if record.levelno == logging.WARNING]


def storage_file(bag):
    return bag if bag.is_file() else next(path for path in bag.iterdir() if path.suffix != ".yaml")


@pytest.mark.parametrize(("storage", "compression"), KINDS)
@pytest.mark.parametrize("topic", [TOPIC, f"{TOPIC}/compressed"])
def test_every_kind_as_a_folder_and_as_a_lone_file(tmp_path, caplog, storage, compression, topic):
    bag = write_bag(tmp_path / "flight", FRAMES[:3], storage, compression, topics=[topic])
    lone = shutil.copyfile(storage_file(bag), tmp_path / "what? 100% #1")
    assert read(bag) == read(lone) == 3
    assert not warnings(caplog)


def test_humble_bags_have_no_definitions(tmp_path, caplog):
    assert read(write_humble_bag(tmp_path / "flight", FRAMES[:3])) == 3
    assert not warnings(caplog)


@pytest.mark.parametrize(("storage", "compression"), [("mcap", None), ("sqlite3", "file")])
@pytest.mark.parametrize(
    "metadata", ["whole", "missing", "", "rosbag2_bagfile_information:\n  ver", "\0\0\0"]
)
def test_split_bags_with_and_without_metadata(tmp_path, caplog, storage, compression, metadata):
    bag = write_split_bag(tmp_path / "flight", FRAMES[:12], storage, compression)
    if metadata == "missing":
        (bag / "metadata.yaml").unlink()
    elif metadata != "whole":
        (bag / "metadata.yaml").write_text(metadata)
    assert read(bag) == 12
    assert len(warnings(caplog)) == (metadata != "whole")


@pytest.mark.parametrize("damage", [os.remove, lambda path: os.truncate(path, 0)])
def test_a_split_bag_without_its_last_part(tmp_path, caplog, damage):
    bag = write_split_bag(tmp_path / "flight", FRAMES[:3])
    damage(bag / "flight_2.mcap")
    assert read(bag) == 2
    assert len(warnings(caplog)) == 1


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_a_bag_that_is_cut_off_anywhere(tmp_path, caplog, storage, compression):
    bag = write_bag(tmp_path / "flight", FRAMES, storage, compression)
    file = storage_file(bag)
    size = file.stat().st_size
    for share in (0.999, 0.8, 0.55):
        caplog.clear()
        os.truncate(file, int(size * share))
        # bzip2 gives nothing of a block until it is whole.
        assert read(bag) >= len(FRAMES) * share - (9 if compression == "bz2" else 3)
        assert len(warnings(caplog)) == 1 or share > 0.99
    os.truncate(file, 40)
    with pytest.raises(ValueError, match=r"flight.* cut off"):
        read(bag)


def test_a_long_sqlite_bag_whose_tree_pages_are_cut_off(tmp_path):
    file = storage_file(write_bag(tmp_path / "flight", [FRAMES[0][:1]] * 2000, "sqlite3"))
    os.truncate(file, file.stat().st_size // 3)
    with closing(open_recording(file)) as recording:
        found = [shot.stamp for shot in recording.shots()]
    assert len(found) > 600 and found == stamps(len(found))


def test_the_journal_of_a_crashed_recorder_is_read_and_left_alone(tmp_path):
    (tmp_path / "live").mkdir()
    with closing(record_like_humble(tmp_path / "live" / "flight_0.db3", FRAMES[:5], journal="WAL")):
        bag = shutil.copytree(tmp_path / "live", tmp_path / "crashed")
    before = {path: path.read_bytes() for path in bag.iterdir()}
    assert read(bag) == 5
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


@pytest.mark.parametrize("compression", [None, "bz2"])
def test_a_ros1_bag_that_was_still_active(tmp_path, compression):
    data = bytearray(write_bag(tmp_path / "whole.bag", FRAMES[:3], "ros1", compression).read_bytes())
    # Until it closes them, the recorder leaves the index's position and the chunk's length at zero.
    struct.pack_into("<Q", data, data.index(b"index_pos=") + 10, 0)
    chunk = data.index(b"op=\5") - 8
    length_at = chunk + 4 + struct.unpack_from("<I", data, chunk)[0]
    (length,) = struct.unpack_from("<I", data, length_at)
    struct.pack_into("<I", data, length_at, 0)
    (active := tmp_path / "flight.bag.active").write_bytes(data[: length_at + 4 + length])
    assert read(active) == 3


def test_choosing_the_topic(tmp_path):
    bag = write_bag(tmp_path / "flight", FRAMES[:2], topics=[TOPIC, "/camera/thermal/compressed"])
    assert read(bag, "camera/image_raw") == read(bag, "/camera/thermal") == 2
    for topic in (None, "/armed", "/typo"):
        with pytest.raises(ValueError, match=r"/camera/image_raw \(2 frames\), /camera/thermal/compressed"):
            read(bag, topic)
    with pytest.raises(ValueError, match=r"no images.*/armed"):
        read(write_bag(tmp_path / "blind", FRAMES[:2], topics=[]))


def test_the_written_types_are_upstream_s_and_our_own(tmp_path, repository):
    from rosbags.typesys import get_types_from_msg

    with write_output_bag(tmp_path / "out") as bag:
        types = bag.typestore
    assert types.hash_rihs01("vision_msgs/msg/Detection2DArray") == (
        "RIHS01_214274120007f4a683866481336b70310268cfa107aebe9d594a6acf75bda968"
    )
    name = "fucolot_ros/msg/TrackerStatus"
    source = get_types_from_msg((repository / "msg" / "TrackerStatus.msg").read_text(), name)
    assert types.fielddefs[name] == source[name]
