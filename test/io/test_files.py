"""Text, parameter files, atomic outputs, folders and videos."""

import codecs
import os

import cv2
import numpy as np
import pytest

from fucolot_ros.files.atomic import atomic_path, write_text
from fucolot_ros.io.images.folder import list_images, read_images
from fucolot_ros.io.parameter_file import read_parameters
from fucolot_ros.io.text import read_rows, read_text
from fucolot_ros.io.video.files import VideoReader, VideoWriter

TABLE = "1.5,2,nan\n3,4,5\n"


@pytest.mark.parametrize(
    "data",
    [
        *(
            TABLE.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + TABLE.encode("utf-16-be"),
        *(TABLE.replace(",", mark).encode() for mark in ("\t", ";", " ", "   ", ", ", " ,\t", "|")),
        *(
            TABLE.replace("\n", end).encode()
            for end in ("\r\n", "\r", "\n\n \n", ",\n", ";\n", "\n,,\n", "\t\n")
        ),
        b"sep=;\n1,5;2;nan\n3;4;5",
        b'# caf\xe9\n"1,5","2","nan"\n3,4,5\n\x1a',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "table.txt").write_bytes(data)
    assert [fields for _, fields in read_rows(path)] == [["1.5", "2", "nan"], ["3", "4", "5"]]


def test_binary_and_oversized_files_are_refused(tmp_path):
    (path := tmp_path / "table.txt").write_bytes(b"abc\0" * 1000)
    with pytest.raises(ValueError, match="not a text file"):
        read_text(path)
    with pytest.raises(ValueError, match="over the limit"):
        read_text(path, max_bytes=100)


@pytest.mark.parametrize(
    "node",
    ["fucolot:", "/fucolot:", "/**:", "/*:", "/**/fucolot:", "/uav/fucolot:", "renamed:", "uav:\n fucolot:"],
)
def test_parameters_under_any_spelling_of_the_node(tmp_path, node):
    text = f"{node}\n  ros__parameters:\n    a:\n      b: 1e-3\n    a.c: [1, 2]\n    d: false\n"
    (path := tmp_path / "p.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert read_parameters(path) == {"a.b": 0.001, "a.c": [1, 2], "d": False}


def test_parameters_of_a_file_with_several_nodes(tmp_path):
    sections = {"/**": "a: 1, b: 1", "/camera": "c: 1", "/front/fucolot": "b: 2", "/down/fucolot": "b: 3"}
    lines = [f"{name}: {{ros__parameters: {{{values}}}}}\n" for name, values in sections.items()]
    (path := tmp_path / "p.yaml").write_text("".join(lines))
    assert read_parameters(path, "/down/fucolot") == {"a": 1, "b": 3}
    with pytest.raises(ValueError, match="several nodes"):
        read_parameters(path)
    path.write_text("".join(lines[:3]))
    assert read_parameters(path) == {"a": 1, "b": 2}
    path.write_text("".join(lines[:2]))
    assert read_parameters(path) == {"a": 1, "b": 1}


@pytest.mark.parametrize(
    "text",
    ["", "a: 1", "just text", "n:\n\tros__parameters:", "n: {ros_parameters: {a: 1}}", "n: &n {m: *n}"],
)
def test_bad_parameter_files_are_named(tmp_path, text):
    (path := tmp_path / "p.yaml").write_text(text)
    with pytest.raises(ValueError, match=r"p\.yaml"):
        read_parameters(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["out.csv"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    path.chmod(0o640)
    (link := tmp_path / "latest.csv").symlink_to(path)
    write_text(link, "new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    "names", [["1.png", "2.PNG", "10.png"], ["a9_2.png", "a10_1.png"], ["7.125.png", "7.25.png", "7.5.png"]]
)
def test_images_are_read_in_natural_order(tmp_path, names):
    for value, name in enumerate(names):
        cv2.imwrite(str(tmp_path / name), np.full((4, 4), value, np.uint8))
    (tmp_path / "._1.png").write_text("macOS")
    (tmp_path / "notes.txt").write_text("notes")
    assert [frame[0, 0] for frame in read_images(list_images(tmp_path))] == list(range(len(names)))


@pytest.mark.parametrize("suffix", [".mp4", ".avi", ".mkv"])
def test_a_video_keeps_every_frame_through_changes_of_size_and_colour(tmp_path, suffix):
    with VideoWriter(path := tmp_path / f"out{suffix}", 30000 / 1001) as writer:
        for value, shape in ((40, (47, 63, 3)), (120, (47, 63)), (200, (96, 128, 3))):
            writer.write(np.full(shape, value, np.uint8))
    reader = VideoReader(path)
    assert [frame.mean() for frame in reader] == pytest.approx([40, 120, 200], abs=6)
    assert reader.fps == pytest.approx(29.97, abs=0.01)
