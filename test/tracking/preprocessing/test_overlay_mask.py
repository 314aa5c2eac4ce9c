"""Which marks of the overlay's colour are painted out."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fucolot_ros.tracking.preprocessing.overlays import lines_of_color

WHITE = np.full(3, 255.0)
TARGET = (20.0, 10.0, 10.0, 8.0)


def mask_of(drawn):
    pixels = np.full((*drawn.shape, 3), 100, np.uint8)
    pixels[drawn] = WHITE
    return lines_of_color(pixels, np.ones_like(drawn), WHITE, TARGET)


@pytest.mark.parametrize(
    ("mark", "is_overlay"),
    [
        pytest.param(np.s_[14, 5:45], True, id="a line through the target"),
        pytest.param(np.s_[12:17, 22:28], False, id="the target"),
        pytest.param(np.s_[22:27, 12:18], True, id="its like, elsewhere"),
        pytest.param(np.s_[12:17, 15:35], True, id="a bar twice as wide"),
        pytest.param(np.s_[3, 3:8], False, id="a speck"),
        pytest.param(np.s_[:0], False, id="nothing"),
    ],
)
def test_each_mark_is_judged_alone_or_beside_a_line(mark, is_overlay):
    drawn, line = np.zeros((2, 30, 50), bool)
    drawn[mark] = line[:, 48] = True
    assert_array_equal(mask_of(drawn), drawn & is_overlay)
    assert_array_equal(mask_of(drawn | line), (drawn & is_overlay) | line)
