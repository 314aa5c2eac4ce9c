"""The mask, the scale filter, the motion prior and the channel weights."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fucolot_ros.evaluation.scenes import Scene
from fucolot_ros.tracking import Config
from fucolot_ros.tracking.boxes import RotatedBox
from fucolot_ros.tracking.features import fourier
from fucolot_ros.tracking.features.extractor import FeatureExtractor
from fucolot_ros.tracking.features.histograms import ColorModel
from fucolot_ros.tracking.preprocessing.preprocessed_frame import PreprocessedFrame
from fucolot_ros.tracking.short_term import correlation_filter
from fucolot_ros.tracking.short_term.motion_model import MotionModel
from fucolot_ros.tracking.short_term.search_region import SearchRegion
from fucolot_ros.tracking.short_term.segmentation import Segmenter
from fucolot_ros.tracking.target_state import TargetState

PAPER = Config.preset("paper")


def test_reliability_prefers_a_channel_with_one_strong_peak():
    features = np.zeros((16, 16, 3), np.float32)
    features[8, 8] = 1, 0.5, 1
    features[2, 3, 2] = 0.9
    support = np.zeros((2, 2, 3), np.float32)
    support[1, 1] = 1
    arguments = fourier.transform(features), fourier.pad_filter(support, (16, 16)), (16, 16)
    assert_allclose(correlation_filter.learning_reliability(*arguments), [1, 0.5, 1], atol=1e-5)
    assert_allclose(correlation_filter.detection_reliability(*arguments), [1, 1, 0.5], atol=1e-5)


def test_the_mask_follows_the_colours_and_falls_back_to_the_box():
    image, box = np.full((200, 200, 3), (60, 140, 60), np.uint8), RotatedBox(100, 100, 48, 48)
    ground = image.copy()
    image[76:124, 76:100] = 30, 30, 220
    segmenter = Segmenter(
        SearchRegion(
            box, FeatureExtractor.for_target(PreprocessedFrame(image), box, PAPER.features), PAPER.region
        ),
        PAPER.mask,
    )
    colors = ColorModel(PreprocessedFrame(image), box)
    mask = segmenter.mask(PreprocessedFrame(image), box, colors, within_box=True)
    row, column = mask.shape[0] // 2, mask.shape[1] // 2
    assert mask[row, column - 3]
    assert not mask[row, column + 4]
    ground[99:101, 99:101] = 30, 30, 220
    assert_array_equal(
        segmenter.mask(PreprocessedFrame(ground), RotatedBox(-60, 100, 48, 48), colors, False),
        segmenter.box_mask,
    )


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_the_scale_filter_finds_the_size(preset, factor):
    scene = Scene()
    frame, box = PreprocessedFrame(scene.render()), RotatedBox.of(scene.box())
    scale = TargetState(frame, box, Config.preset(preset)).scale
    estimate = box.resized(factor, factor)
    for _ in range(3):
        estimate = scale.estimate(frame, estimate)
    assert estimate.size == pytest.approx(box.size, rel=0.03)


def test_the_motion_prior_grows_as_published_and_never_overflows():
    motion = MotionModel(RotatedBox(0, 0, 10, 20), PAPER.motion)
    motion.frames_lost = 10
    sigma = 1.05**10
    assert motion.prior(np.array([10 * sigma]), np.array([20 * sigma])) == pytest.approx(np.exp(-1))
    motion.frames_lost = 10**9
    assert motion.prior(np.array([4000]), np.array([2000])) == pytest.approx(1, abs=0.01)
