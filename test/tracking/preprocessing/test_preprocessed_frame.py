"""Sampling a frame with its corrections."""

import numpy as np
from numpy.testing import assert_allclose

from fucolot_ros.tracking.preprocessing.preprocessed_frame import ImagePart, PreprocessedFrame


def test_an_inpainted_part_is_sampled_as_if_it_were_in_the_image():
    rng = np.random.default_rng(0)
    image, pixels = rng.integers(0, 256, (90, 120, 3), np.uint8), rng.integers(0, 256, (30, 40, 3), np.uint8)
    whole, before = image.copy(), image.copy()
    whole[60:, 20:60] = pixels
    frame = PreprocessedFrame(image, inpainted=ImagePart(pixels, 60, 20))
    for *box, turn in rng.uniform((-40, -40, 4, 4, -1), (130, 100, 60, 60, 1), (200, 5)):
        windows = [(*box, turn * (turn > 0))]
        assert_allclose(
            frame.sample(windows, 24, 24), PreprocessedFrame(whole).sample(windows, 24, 24), atol=0.01
        )
    assert (image == before).all()
