"""MCAP files that are intact but unusual are read whole, and are not called damaged."""

import struct

import pytest
from recordings import flight, messages, stamps, typestore

from fucolot_ros.io.sources import open_recording

MAGIC = b"\x89MCAP0\r\n"
FRAMES = flight(6)[0]


def record(code, *parts):
    return struct.pack("<BQ", code, sum(map(len, parts))) + b"".join(parts)


def text(value):
    return struct.pack("<I", len(value)) + value.encode()


def write(path, numbers=range(6), ros1=False, schemas="ros2msg", early=0):
    """Without chunks. The camera_info of each image is logged `early` ns before it."""
    store, channels, definitions, body, times = typestore(ros1), {}, b"", b"", []
    for topic, time, message in messages(
        FRAMES[numbers.start : numbers.stop], ros1=ros1, first=numbers.start
    ):
        kind, time = message.__msgtype__, time - early * ("info" in topic)
        if topic not in channels:
            key = struct.pack("<H", channels.setdefault(topic, len(channels) + 1))
            name, definition = (
                kind.replace("/msg" * ros1, "", 1),
                store.generate_msgdef(kind, ros_version=2)[0],
            )
            definitions += record(
                3, key, text(name), text(schemas), text(definition * (schemas != "unknown"))
            )
            definitions += record(4, key, key, text(topic), text("ros1" if ros1 else "cdr"), bytes(4))
        data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
        body += record(5, struct.pack("<HIQQ", channels[topic], 0, time, time), bytes(data))
        times.append(time)
    start = (
        MAGIC
        + record(1, text("ros1" if ros1 else "ros2"), text(""))
        + definitions
        + body
        + record(15, bytes(4))
    )
    counts = b"".join(struct.pack("<HQ", key, len(numbers)) for key in channels.values())
    statistics = (
        struct.pack("<QHIIIIQQI", len(times), 3, 3, 0, 0, 0, times[0], times[-1], len(counts)) + counts
    )
    path.write_bytes(
        start
        + definitions
        + record(11, statistics)
        + record(2, struct.pack("<QQI", len(start), 0, 0))
        + MAGIC
    )
    return path


def stamps_in(path):
    recording = open_recording(path)
    shots = list(recording.shots())
    recording.close()
    assert all(shot.image.width == 240 and shot.camera_info for shot in shots)
    return [shot.stamp for shot in shots]


@pytest.mark.parametrize(
    "options", [{}, {"early": 1000}, {"schemas": "unknown"}, {"ros1": True, "schemas": "ros1msg"}]
)
def test_it_is_read_whole_without_a_warning_until_it_is_cut(tmp_path, caplog, options):
    path = write(tmp_path / "a.mcap", **options)
    assert stamps_in(path) == stamps(6) and not caplog.records
    path.write_bytes(path.read_bytes()[:-100_000])
    assert stamps_in(path) == stamps(5) and "damaged" in caplog.text


def test_lyrical_s_splits_are_one_recording_unless_their_count_starts_again(tmp_path):
    for number in range(3):
        write(
            tmp_path / f"{number + 9}_flight_2026_06_01-10_0{number}_00.mcap",
            range(2 * number, 2 * number + 2),
        )
    assert stamps_in(tmp_path) == stamps(6)
    write(tmp_path / "9_flight_2026_06_02-08_00_00.mcap")
    with pytest.raises(ValueError, match="several recordings"):
        open_recording(tmp_path)
