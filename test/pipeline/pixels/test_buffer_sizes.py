"""A buffer whose size contradicts its header is read rightly or refused, and both sizes are given."""

import cv2
import numpy as np
import pytest

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.pipeline.pixels.encodings import ImageDecoder
from fucolot_ros.pipeline.pixels.errors import ImageError

WIDTH, HEIGHT = 322, 240
ROW = 3 * WIDTH
SCENE = Scene(1, (WIDTH, HEIGHT)).render()
PADDED = np.pad(SCENE.reshape(HEIGHT, ROW), ((0, 0), (0, 58))).tobytes()


@pytest.mark.parametrize(
    ("data", "step"),
    [
        (PADDED, ROW),
        (SCENE.tobytes() + bytes(100), ROW),
        (SCENE.tobytes() + bytes(16 * HEIGHT), ROW),
        (SCENE.tobytes() + bytes(8 * ROW), ROW),
        (SCENE.tobytes(), WIDTH),
    ],
    ids=["padded rows", "a trailer", "a trailer that could be padding", "spare rows", "a step in pixels"],
)
def test_it_is_read_rightly_with_one_warning(data, step, caplog):
    for _ in range(2):
        assert np.array_equal(ImageDecoder().raw(data, WIDTH, HEIGHT, step, "bgr8"), SCENE)
    (warning,) = caplog.messages
    assert f"{step * HEIGHT} bytes" in warning and f"has {len(data)}" in warning


@pytest.mark.parametrize(
    ("data", "step", "encoding"),
    [
        (cv2.cvtColor(SCENE, cv2.COLOR_BGR2BGRA).tobytes(), ROW, "bgr8"),
        (SCENE.tobytes(), WIDTH, "mono8"),
        (SCENE[..., 0].tobytes(), ROW, "bgr8"),
        (SCENE.tobytes()[:-1], ROW, "bgr8"),
    ],
    ids=["alpha", "colour called gray", "gray called colour", "a byte short"],
)
def test_it_is_refused_with_both_sizes(data, step, encoding):
    with pytest.raises(ImageError, match=f"{step * HEIGHT} bytes.* {len(data)}"):
        ImageDecoder().raw(data, WIDTH, HEIGHT, step, encoding)


def test_padding_that_the_step_declares_gets_no_warning(caplog):
    assert np.array_equal(ImageDecoder().raw(PADDED, WIDTH, HEIGHT, ROW + 58, "bgr8"), SCENE)
    assert not caplog.records
