"""A file of many pictures gives them all, named directly or in a folder."""

import os

import cv2
import numpy as np
import PIL.Image
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.io.images.folder import read_images
from fucolot_ros.io.sources import open_recording
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

FRAMES = [np.roll(Scene(1, (160, 120)).render(), 5 * number, 1) for number in range(5)]


def read(path):
    decoder = ImageDecoder()
    shots = open_recording(path).shots()
    return [None if isinstance(shot.image, ImageError) else shot.decode(decoder) for shot in shots]


def pillow_images():
    return [PIL.Image.fromarray(frame[..., ::-1]) for frame in FRAMES]


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame[..., 1],
        lambda frame: frame[..., 1].astype(np.uint16) + 8000,
        lambda frame: frame[..., 1].astype(np.float32) / 7,
        lambda frame: frame[..., 1] / 7,
        lambda frame: frame.astype(np.uint16) * 16,
    ],
    ids=["colour", "gray", "16 bits", "float", "double", "12-bit colour"],
)
def test_a_tiff_stack_is_as_its_pages_in_a_folder(tmp_path, convert, caplog):
    pages = [convert(frame) for frame in FRAMES]
    cv2.imwritemulti(str(tmp_path / "stack.tiff"), pages)
    (tmp_path / "folder").mkdir()
    for number, page in enumerate(pages):
        cv2.imwrite(str(tmp_path / "folder" / f"{number}.tiff"), page)
    assert np.array_equal(read(tmp_path / "stack.tiff"), read(tmp_path / "folder")) and not caplog.records


@pytest.mark.parametrize("name", ["a.png", "a.webp", "a.tif"])
def test_animations_and_stacks_in_a_folder_give_every_picture(tmp_path, name):
    first, *rest = pillow_images()
    first.save(tmp_path / name, save_all=True, append_images=rest, lossless=True, duration=100)
    cv2.imwrite(str(tmp_path / "b.png"), FRAMES[0])
    assert np.array_equal(read(tmp_path / name), FRAMES)
    assert np.array_equal(read(tmp_path), [*FRAMES, FRAMES[0]])


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp"])
def test_an_animation_keeps_its_rate(tmp_path, name):
    first, *rest = pillow_images()
    first.save(tmp_path / name, save_all=True, append_images=rest, duration=100)
    assert [shot.stamp for shot in open_recording(tmp_path / name).shots()] == [n * 10**8 for n in range(5)]


def test_a_folder_takes_every_name_of_a_format_that_is_read(tmp_path):
    for name, kind in {"1.jfif": ".jpg", "2.JPE": ".jpg", "3.pnm": ".ppm"}.items():
        (tmp_path / name).write_bytes(cv2.imencode(kind, FRAMES[0])[1])
    assert [pixels.shape for pixels in read(tmp_path)] == [FRAMES[0].shape] * 3


def test_a_stack_that_is_cut_off_gives_its_whole_pages_and_then_an_error(tmp_path):
    cv2.imwritemulti(str(path := tmp_path / "stack.tiff"), FRAMES)
    os.truncate(path, path.stat().st_size * 7 // 10)
    *whole, last = read(path)
    assert np.array_equal(whole, FRAMES[:3]) and last is None


def test_a_labelled_sequence_refuses_a_stack_because_its_labels_count_files(tmp_path):
    cv2.imwritemulti(str(tmp_path / "stack.tiff"), FRAMES)
    with pytest.raises(ImageError, match=r"stack\.tiff: it holds 5 pictures"):
        list(read_images([tmp_path / "stack.tiff"]))
