import re

import numpy as np
import pytest

from fucolot_ros.io.labels import read_labels

CLEAN = "10.5,20,30,40\nNaN,NaN,NaN,NaN\n11,21,31,41\n"
BOXES = [[10.5, 20, 30, 40], [np.nan] * 4, [11, 21, 31, 41]]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "labels.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_labels(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace(",", mark) for mark in ("\t", " ", ";", ", ", "   ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n")),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("NaN", "#N/A"),
        "x,y,w,h\n" + CLEAN,
        "Height,Width,Top,Left\n40,30,20,10.5\n0\n41,31,21,11\n",
        "# car\n" + CLEAN.rstrip(),
    ],
    ids=repr,
)
def test_a_file_reads_the_same_however_it_was_saved(read, content):
    np.testing.assert_array_equal(read(content), BOXES)


@pytest.mark.parametrize(
    "row", ["nan,nan,nan,nan", "0,0,0,0", "-1,-1,-1,-1", "0", "nan", ",".join(["nan"] * 8)]
)
def test_marks_of_absence(read, row):
    assert np.isnan(read(f"1,2,3,4\n{row}\n", origin=1)[1]).all()


def test_one_based_boxes_move_but_keep_their_size(read):
    assert read("1,1,5,6", origin=1).tolist() == [[0, 0, 5, 6]]


def test_polygons_and_masks_give_their_upright_hull(read):
    assert read("10,5,20,15,12,23,2,13\nm7,8,3,2,0,6").tolist() == [[2, 5, 18, 18], [7, 8, 3, 2]]


@pytest.mark.parametrize(
    "row",
    [
        "1,2,3",
        "1,2,3,4,5",
        "1,2,3,4,5,6",
        "1,2,three,4",
        "1,2,-3,4",
        "1,2,inf,4",
        "7",
        "1,,3,4",
        "nan,2,3,4",
        "#REF!,2,3,4",
    ],
)
def test_a_bad_row_is_named(read, row):
    with pytest.raises(ValueError, match=re.escape("labels.txt, line 3: ")):
        read(f"1,2,3,4\n\n{row}\n")


@pytest.mark.parametrize("content", ["", "\n\n", b"\x89PNG\0\0\0\0"])
def test_a_file_without_labels_is_refused(read, content):
    with pytest.raises(ValueError, match=re.escape("labels.txt")):
        read(content)


@pytest.mark.parametrize("mark", ";,")
@pytest.mark.parametrize("number", ["1,200", "1.200"])
def test_a_thousands_separator_is_not_taken_for_a_fraction(read, number, mark):
    with pytest.raises(ValueError, match=f"line 2: {number} is ambiguous"):
        read(f'990;2;3;4\n"{number}";2;3;4\n'.replace(";", mark))


def test_a_column_that_would_be_ignored_is_refused(read):
    with pytest.raises(ValueError, match="line 1: the columns must be"):
        read("x,y,w,h,lost\n1,2,3,4,1\n")


def in_mot(rest, first=1):
    return f"{first},7,10.5,20,30,40,{rest}\n{first + 2},7,11,21,31,41,{rest}\n"


@pytest.mark.parametrize(
    "content",
    [
        *map(
            in_mot,
            ["1", "1,3", "1,1,0.86", "1,-1,-1,-1", "87.5,-1,-1,-1", "1,4,0,2", "1,1,0", "1.000,1,1.000"],
        ),
        in_mot("0,0,0,0", first=0),
        in_mot("1,1,1") + "2,7,5,5,9,9,1,1,0.0\n",
        in_mot("1,4,0,0") + "2,7,5,5,9,9,0,4,0,0\n1,8,5,5,9,9,0,0,0,0\n",
        "frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n" + in_mot("1,-1,-1,-1"),
        in_mot("1,-1,-1,-1").replace(",", ";").replace(".", ","),
    ],
    ids=repr,
)
def test_mot_rows_are_boxes_and_what_is_left_out_hidden_or_ignored_is_absent(read, content):
    np.testing.assert_array_equal(read(content), BOXES)


def test_mot_rows_are_known_by_their_numbering_alone(read):
    assert read("".join(f"{n},1,5,6,7,8,90,2,0,0\n" for n in (1, 2, 3))).tolist() == [[5, 6, 7, 8]] * 3


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("3,7,1,2,3,4,1,-1,-1,-1", "line 3: target 7 is in frame 3 twice"),
        ("2,7,1,2,3,4", "line 3: expected MOT"),
        ("2,7,1,2,-3,4,1,-1,-1,-1", "line 3: the size"),
        ("2,8,1,2,3,4,1,-1,-1,-1", "2 targets"),
    ],
)
def test_a_bad_mot_row_is_named(read, row, cause):
    with pytest.raises(ValueError, match=cause):
        read(in_mot("1,-1,-1,-1") + row)


def test_polygons_are_not_taken_for_mot_rows(read):
    at_border = "0,5,9,5,9,15,0,15\n1,5,9,5,9,15,1,15\n2,5,9,5,9,15,2,15\n"
    assert read(at_border).tolist() == [[x, 5, 9 - x, 10] for x in range(3)]
    pentagon = "5,5,9,5,12,9,9,15,5,15\n" + "0,0,0,0,0,0,0,0,0,0\n" * 2
    np.testing.assert_array_equal(read(pentagon), [[5, 5, 7, 10], *[[np.nan] * 4] * 2])
