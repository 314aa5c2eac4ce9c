"""What is drawn on a frame."""

import numpy as np
import pytest

from fucolot_ros.drawing.annotations import LOST_COLOUR, TRACKED_COLOUR, draw_overlay


@pytest.mark.parametrize(("state", "colour"), [("TRACKING", TRACKED_COLOUR), ("LOST", LOST_COLOUR)])
def test_the_overlay_is_drawn_on_a_copy(state, colour):
    for frame in (np.zeros((120, 160), np.uint8), np.zeros((120, 160, 4), np.uint8)[..., 2::-1]):
        image = draw_overlay(frame, (50, 60, 30, 30), state, 0.5, "größe")
        assert tuple(image[60, 65]) == colour and not frame.any()
    assert not draw_overlay(frame, (np.nan, 1e30, 5, 5), state)[40:].any()
